'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.history as history';
'require cflagent.radar as radar';
'require cflagent.spectrum as spectrum';
'require cflagent.summary as summary';
'require cflagent.words as words';

// All about one radio, with its buttons.

const { html, row, table } = elements;
const MOST_NEIGHBOURS = 8, HOUR_S = 3600;

function buttons(radio, actions) {
	const button = (id, style, label, onclick) =>
		elements.button(`cfl-${id}-${radio.interface}`, style, label, actions && onclick);
	const held = radio.paused || radio.pin;
	return html('div', { class: 'cfl-buttons' },
		held && button('resume', 'positive', words.buttons.resume, () => actions.send('resume')),
		button('undo', 'action', `${words.buttons.undo}\u2026`, radio.undo_to && actions?.undo),
		button('pin', 'action', `${words.buttons.pin}\u2026`, radio.channel && actions?.pin),
		!held && [
			button('search', 'neutral', words.buttons.search, () => actions.send('search')),
			button('hour', 'neutral', _('Pause for an hour'), () => actions.send('pause', { for_s: HOUR_S })),
			button('pause', 'neutral', words.buttons.pause, () => actions.send('pause'))
		]);
}

function search({ interface: name, search }, now) {
	return search && html('div', { id: `cfl-progress-${name}`, class: 'cfl-callout cfl-search', role: 'status' },
		html('strong', {}, _('Search of %s:').format(words.when(search, now))), ' ', words.sentence(search.text),
		search.state == 'running' && html('progress', { max: search.channels || 1, value: search.heard }));
}

function facts(radio) {
	const measured = (name, value) => [words.measures[name].title, words.measures[name].show(value)];
	return elements.facts([
		[_('Channel'), radio.channel],
		[_('Width'), radio.width_mhz && `${radio.width_mhz} MHz`],
		[_('Power'), radio.power_dbm == null ? null : `${radio.power_dbm} dBm`],
		[_('Clients'), radio.clients],
		measured('conflicts', radio.satisfied == null ? null : radio.neighbours.filter(each => each.conflict).length),
		measured('busy', radio.busy),
		[_('Interference'), radio.interference >= 0.01 ? words.percent(radio.interference) : null],
		measured('signal_dbm', radio.client_signal_dbm),
		measured('rate_mbps', radio.client_rate_mbps),
		[_('Moves allowed now'), radio.switches_left],
		[_('Quiet hours'), radio.quiet_hours]
	]);
}

function decision(radio) {
	return html('div', { class: 'cfl-callout cfl-decision' },
		html('div', {}, words.sentence(radio.explanation)),
		radio.remarks.map(remark => html('div', { class: 'cfl-faint' }, words.sentence(remark))));
}

function ruledOut(radio) {
	const byReason = new Map();
	for (const { channel, cause, explanation } of radio.ruled_out) {
		const why = cause == 'host_rules' ? _('ruled out by the radio\'s wireless settings') : explanation;
		if (!radio.candidates.some(candidate => candidate.channel == channel))
			byReason.set(why, [...byReason.get(why) || [], channel]);
	}
	return Array.from(byReason, ([why, channels]) =>
		html('p', { class: 'cfl-faint cfl-note' }, _('Not %s:').format(channels.join(', ')), ' ', words.prose(why)));
}

function candidates(radio) {
	// At least a whole conflict wide, so that a trifle does not fill the bar.
	const scale = Math.max(1, ...radio.candidates.map(candidate => candidate.score || 0));
	const score = ({ score }) => score == null ? _('not heard') : [
		html('span', { class: 'cfl-bar' }, html('i', { style: `width:${100 * Math.max(score, 0) / scale}%` })),
		score.toFixed(1)
	];
	return radio.candidates.length + radio.ruled_out.length > 0 && html('div', { id: `cfl-candidates-${radio.interface}` },
		html('h4', {}, _('Channels to choose from')),
		table('cfl-candidates', [_('Channel'), _('Score (lower is better)'), _('Last heard')],
			radio.candidates.map(candidate => row(candidate.current && 'cfl-current',
				candidate.channel,
				[score(candidate), candidate.barred && html('small', {}, words.sentence(candidate.barred))],
				words.ago(candidate.age_s)))),
		ruledOut(radio));
}

// Every conflict is listed, and the rest on request.
function neighbours(radio) {
	const sorted = [...radio.neighbours].sort((a, b) => b.conflict - a.conflict || b.signal_dbm - a.signal_dbm);
	const listed = Math.max(MOST_NEIGHBOURS, sorted.filter(neighbour => neighbour.conflict).length);
	const rows = sorted.map(neighbour => row(neighbour.conflict && 'cfl-conflict',
		[
			html('bdi', { title: neighbour.bssid }, neighbour.ssid || _('(no name)')),
			neighbour.hidden && html('small', {}, _('Only clients hear it; the signal is theirs.')),
			neighbour.follows && html('small', {}, _('It follows this radio.'))
		],
		neighbour.channel + (neighbour.width_mhz > 20 ? ` (${neighbour.width_mhz} MHz)` : ''),
		`${Math.round(neighbour.signal_dbm)} dBm`));
	return html('div', {},
		html('h4', {}, _('Neighbours')),
		rows.length ? table('cfl-neighbours', [_('SSID'), _('Channel'), _('Signal')], rows.slice(0, listed))
			: html('p', { class: 'cfl-faint' }, _('None has been heard.')),
		rows.length > listed && html('details', {},
			html('summary', {}, _('All %d neighbours').format(rows.length)), table('cfl-neighbours', null, rows.slice(listed))));
}

return baseclass.extend({
	// `shown` is what the page keeps for this radio: a `message`, and what history.js shows.
	// `actions` is null for one who may only look. The charts are drawn `width` pixels wide.
	render(radio, now, shown, choose, actions, width) {
		const { message } = shown;
		return html('section', { id: `cfl-radio-${radio.interface}`, class: 'cfl-box cfl-radio', 'data-interface': radio.interface },
			html('div', { class: 'cfl-head' },
				html('h3', {}, words.radio(radio), html('small', {}, [radio.device, radio.interface].filter(Boolean).join(', '))),
				summary.health(radio), buttons(radio, actions)),
			message && elements.notice(`cfl-message-${radio.interface}`, message.kind, words.sentence(message.text),
				elements.button(null, 'neutral', _('Dismiss'), () => choose({ message: null }))),
			search(radio, now), facts(radio), decision(radio),
			history.render(radio, shown, width, choose),
			radar.render(radio, actions?.useRadarChannels),
			spectrum.render(radio, width),
			html('div', { id: `cfl-lists-${radio.interface}`, class: 'cfl-columns' }, candidates(radio), neighbours(radio)));
	}
});
