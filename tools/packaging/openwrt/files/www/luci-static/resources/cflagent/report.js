'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.spectrum as spectrum';

// The daemon's status, as notices and a card for each radio.

const html = elements.html;
const MOST_NEIGHBOURS = 8, MOST_MOVES = 5, HOUR_S = 3600;

function duration(seconds) {
	const [size, unit] = [[86400, _('d')], [3600, _('h')], [60, _('min')]]
		.find(([size]) => seconds >= 2 * size) || [1, _('s')];
	return `${Math.round(seconds / size)} ${unit}`;
}

const ago = seconds => seconds == null ? _('never') : _('%s ago').format(duration(seconds));
const percent = share => share == null ? '\u2013' : `${Math.round(100 * share)}%`;
// The daemon writes the names of settings between backquotes.
const prose = text => text.split(/`([^`]*)`/).map((part, index) => index % 2 ? html('code', {}, part) : part);
const sentence = text => prose(text.charAt(0).toUpperCase() + text.slice(1));
const notice = (kind, text) => html('div', { class: `alert-message ${kind}` }, text);
const badge = (kind, text) => html('span', { class: `cfl-badge cfl-${kind}` }, text);

function table(kind, headings, rows) {
	return html('table', { class: `cfl-table ${kind}` },
		html('tr', {}, headings.map(heading => html('th', {}, heading))), rows);
}

function row(kind, ...cells) {
	return html('tr', { class: kind }, cells.map(cell => html('td', {}, cell)));
}

function notices(status) {
	return [
		status.reload_error &&
			notice('error', _('The new settings were refused, and the old ones are in force:') + ' ' + status.reload_error),
		status.state_write_failures > 0 &&
			notice('warning', _('Saving state has failed. The system log says why.')),
		status.dry_run && notice('notice', status.dry_run_scans
			? _('This is a dry run: cflagent listens and scans, but never changes a channel.')
			: _('This is a dry run: cflagent listens, but never scans or changes a channel.')),
		!status.radios.length &&
			notice('warning', _('cflagent manages no radio. The command "cflagent check" tells why.'))
	];
}

function badges(radio) {
	const verdict = radio.satisfied == null ? badge('unknown', _('Not known yet'))
		: radio.satisfied ? badge('good', _('Satisfied')) : badge('bad', _('Not satisfied'));
	return [
		radio.stalled ? badge('bad', _('Stuck')) : verdict,
		radio.paused && badge('paused', radio.pause_left_s
			? _('Paused for %s').format(duration(radio.pause_left_s)) : _('Paused'))
	];
}

function buttons(radio, act) {
	const button = (id, style, label, method, for_s) => html('button', {
		class: `btn cbi-button cbi-button-${style}`, id: `cfl-${id}-${radio.interface}`,
		disabled: !act, click: () => act(method, radio.interface, for_s)
	}, label);
	return html('div', { class: 'cfl-buttons' }, radio.paused
		? button('resume', 'positive', _('Resume'), 'resume')
		: [
			button('search', 'action', _('Search again'), 'search'),
			button('hour', 'neutral', _('Pause for an hour'), 'pause', HOUR_S),
			button('pause', 'neutral', _('Pause'), 'pause')
		]);
}

function facts(radio) {
	return html('dl', { class: 'cfl-facts' }, [
		[_('Channel'), radio.channel],
		[_('Band'), radio.band && `${radio.band} GHz`],
		[_('Width'), radio.width_mhz && `${radio.width_mhz} MHz`],
		[_('Power'), radio.power_dbm == null ? null : `${radio.power_dbm} dBm`],
		[_('Clients'), radio.clients],
		[_('Air used by others'), radio.busy == null ? null : percent(radio.busy)],
		[_('Moves allowed now'), radio.switches_left],
		[_('Quiet hours'), radio.quiet_hours],
		[_('Last round'), ago(radio.last_round_age_s)]
	].filter(([, value]) => value != null)
		.map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value))));
}

function decision(radio) {
	return html('div', { class: 'cfl-decision' },
		radio.would_move && html('strong', {}, _('The radio would move to channel %d.').format(radio.would_move.to)),
		html('div', {}, sentence(radio.explanation)),
		radio.remarks.map(remark => html('div', { class: 'cfl-faint' }, sentence(remark))));
}

function chart(radio) {
	const drawing = spectrum.render(radio);
	const key = (kind, text) => html('span', {}, html('i', { class: `cfl-key-${kind}` }), text);
	return drawing && [
		html('div', { class: 'cfl-chart' }, drawing),
		html('div', { class: 'cfl-legend' },
			key('own', _('This radio')), key('conflict', _('Neighbour in conflict')),
			key('other', _('Other neighbour')),
			drawing.querySelector('.cfl-unheard') && key('unheard', _('Not heard yet')),
			key('threshold', _('Threshold for a conflict, %s dBm').format(radio.threshold_dbm)))
	];
}

function ruledOut(radio) {
	const byReason = new Map();
	for (const { channel, explanation } of radio.ruled_out)
		if (!radio.candidates.some(candidate => candidate.channel == channel))
			byReason.set(explanation, [...byReason.get(explanation) || [], channel]);
	return Array.from(byReason, ([why, channels]) =>
		html('p', { class: 'cfl-faint cfl-note' }, _('Not %s:').format(channels.join(', ')), ' ', prose(why)));
}

function candidates(radio) {
	// At least a whole conflict wide, so that a trifle does not fill the bar.
	const scale = Math.max(1, ...radio.candidates.map(candidate => candidate.score || 0));
	const score = ({ score }) => score == null ? _('not heard') : [
		html('span', { class: 'cfl-bar' }, html('i', { style: `width:${100 * Math.max(score, 0) / scale}%` })),
		score.toFixed(2)
	];
	return radio.candidates.length + radio.ruled_out.length > 0 && html('div', {},
		html('h4', {}, _('Channels to choose from')),
		table('cfl-candidates', [_('Channel'), _('Score (lower is better)'), _('Last heard')],
			radio.candidates.map(candidate => row(candidate.current && 'cfl-current',
				candidate.channel,
				[score(candidate), candidate.barred && html('small', {}, sentence(candidate.barred))],
				ago(candidate.age_s)))),
		ruledOut(radio));
}

function neighbours(radio) {
	const sorted = [...radio.neighbours].sort((a, b) => b.conflict - a.conflict || b.signal_dbm - a.signal_dbm);
	const more = sorted.length - MOST_NEIGHBOURS;
	return html('div', {},
		html('h4', {}, _('Neighbours')),
		sorted.length ? table('cfl-neighbours', [_('SSID'), _('Channel'), _('Signal')],
			sorted.slice(0, MOST_NEIGHBOURS).map(neighbour => row(neighbour.conflict && 'cfl-conflict',
				[
					html('bdi', { title: neighbour.bssid }, neighbour.ssid || _('(no name)')),
					neighbour.hidden && html('small', {}, _('Only clients hear it; the signal is theirs.')),
					neighbour.follows && html('small', {}, _('It follows this radio.'))
				],
				neighbour.channel + (neighbour.width_mhz > 20 ? ` (${neighbour.width_mhz} MHz)` : ''),
				`${Math.round(neighbour.signal_dbm)} dBm`)))
			: html('p', { class: 'cfl-faint' }, _('None has been heard.')),
		more > 0 && html('p', { class: 'cfl-faint cfl-note' }, _('The chart shows %d more.').format(more)));
}

function outcome({ clients }) {
	return clients && clients.followed + clients.reconnected + clients.lost > 0 && html('small', {},
		_('Clients: %d followed, %d reconnected, %d lost.').format(clients.followed, clients.reconnected, clients.lost));
}

function moves(radio) {
	return [
		html('h4', {}, _('Last moves')),
		radio.moves.length ? table('cfl-moves', [_('When'), _('Move'), _('Why')],
			radio.moves.slice(-MOST_MOVES).reverse().map(move =>
				row(null, ago(move.age_s), `${move.from} \u2192 ${move.to}`, [sentence(move.explanation), outcome(move)])))
			: html('p', { class: 'cfl-faint' }, _('The radio has not moved yet.'))
	];
}

function card(radio, act) {
	return html('section', { class: 'cbi-section cfl-radio', 'data-interface': radio.interface },
		html('div', { class: 'cfl-head' },
			html('h3', {}, radio.device || radio.interface, radio.device && html('small', {}, radio.interface)),
			badges(radio), buttons(radio, act)),
		facts(radio), decision(radio), chart(radio),
		html('div', { class: 'cfl-columns' }, candidates(radio), neighbours(radio)),
		moves(radio));
}

return baseclass.extend({
	// `status` is null if the daemon did not answer. `act(method, interface, for_s)` serves the
	// buttons, and is null for a user who may only look.
	render(status, act) {
		return html('div', {}, status
			? [notices(status), status.radios.map(radio => card(radio, act))]
			: notice('warning', _('cflagent is not running, or is still starting. The system log says why.')));
	}
});
