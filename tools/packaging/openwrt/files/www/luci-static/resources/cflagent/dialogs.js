'use strict';
'require baseclass';
'require ui';
'require cflagent.elements as elements';
'require cflagent.options as options';
'require cflagent.radar as radar';
'require cflagent.service as service';
'require cflagent.words as words';

// Whatever may move a radio is first explained, with its cost. `go` is called if the user agrees.

const html = elements.html;

// Gives a function that fills the dialog. With no `go`, there is nothing to agree to yet.
function open(title, label, ...controls) {
	const body = html('div', {});
	ui.showModal([title], [html('div', { class: 'cfl-dialog' }, controls, body)]);
	return (text, go) => elements.update(body, html('div', {}, html('div', { role: 'status' }, text),
		html('div', { class: 'right' },
			elements.button('cfl-cancel', 'neutral', _('Cancel'), ui.hideModal), ' ',
			elements.button('cfl-agree', 'positive important', label, go && (() => { ui.hideModal(); go(); })))));
}

function terms(quote) {
	if (quote.refusal)
		return html('p', { class: 'cfl-refusal' }, words.sentence(quote.refusal));
	return [
		html('p', {}, quote.moves
			? (quote.dry_run ? _('When the dry run ends, the radio moves from channel %d to %d.') : _('The radio moves from channel %d to %d at once.'))
				.format(quote.from, quote.to)
			: _('The radio is already on channel %d.').format(quote.to), ' ', _('It stays there until you press Resume.')),
		quote.costs.length ? [html('strong', {}, _('What this costs:')), html('ul', {}, quote.costs.map(cost => html('li', {}, words.sentence(cost))))]
			: quote.moves && html('p', {}, _('This costs no time off the air, and no power.'))
	];
}

// Gives a function that shows the daemon's quote for a request. Only the latest one counts.
function quoter(fill, go) {
	let latest;
	return request => {
		const show = (text, agree) => request === latest && fill(text, agree);
		latest = request;
		show(html('p', {}, _('Working out the cost\u2026')));
		service.ask('quote', request).then(
			quote => show(terms(quote), !quote.refusal && (() => go(quote.to))),
			error => show(terms({ refusal: error.message })));
	};
}

function channels(radio) {
	const numbers = [radio, ...radio.candidates, ...radio.ruled_out.filter(each => each.cause != 'regulatory')].map(each => each.channel);
	// A block is listed under one of its channels, and any other can be the primary too.
	if (radio.band != '2.4')
		for (const block of [radio, ...radio.candidates])
			for (let mhz = block.centre_mhz - block.width_mhz / 2 + 10; mhz < block.centre_mhz + block.width_mhz / 2; mhz += 20)
				numbers.push((mhz - (radio.band == '5' ? 5000 : 5950)) / 5);
	return [...new Set(numbers)].filter(Number.isInteger).sort((a, b) => a - b);
}

return baseclass.extend({
	pin(radio, go) {
		const label = number => number == radio.channel ? _('%d (in use)').format(number) : number;
		const menu = html('select', { class: 'cbi-input-select', onchange: () => ask() },
			channels(radio).map(number => html('option', { value: number, selected: number == radio.channel }, label(number))));
		const quote = quoter(open(_('Pin the %s radio to a channel').format(words.radio(radio)), words.buttons.pin,
			html('p', {}, html('label', {}, _('Channel'), ' ', menu))), go);
		const ask = () => quote({ interface: radio.interface, channel: +menu.value });
		ask();
	},

	undo(radio, go) {
		quoter(open(_('Undo the last move of the %s radio').format(words.radio(radio)), words.buttons.undo), go)(
			{ interface: radio.interface, undo: true });
	},

	endDryRun(status, go) {
		const outlook = radio => radio.paused ? _('It is paused, and stays where it is.')
			: radio.pin ? _('It is pinned to channel %d.').format(radio.pin.channel)
			: radio.would_move ? _('It is likely to move to channel %d.').format(radio.would_move.to)
			: _('It moves if it finds a clearly better channel.');
		open(_('End the dry run'), _('End the dry run'))([
			html('p', {}, _('cflagent restarts, and may then change channels. The Wi-Fi stays on.')),
			html('ul', {}, status.radios.map(radio => html('li', {}, html('strong', {}, words.radio(radio)), ': ', outlook(radio))))
		], go);
	},

	// `go` is given the options to set.
	useRadarChannels(radio, go) {
		const { offer } = radio.radar;
		const values = Object.entries(offer.settings).map(([key, value]) => [key, options.shown(options.named(key), value)]);
		const shown = ([key, value]) => `${options.named(key).title}: ${options.named(key).kind == 'boolean' ? options.onOff[value] : value}`;
		open(_('Use radar channels on the %s radio').format(words.radio(radio)), _('Turn on'))([
			radar.terms(offer), html('p', {}, _('This changes these settings:')),
			html('ul', {}, values.map(value => html('li', {}, shown(value))))
		], () => go(Object.fromEntries(values)));
	}
});
