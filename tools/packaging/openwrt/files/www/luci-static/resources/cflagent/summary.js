'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.words as words';

// The first screen. For each radio: is it fine, what did it do, and did that help?

const html = elements.html;
const QUESTIONS = [_('Is it fine?'), _('What did it do?'), _('Did that help?')];
const HEALTH = {
	clear: ['good', _('Clear')],
	best_available: ['good', _('Best available')],
	wants_to_move: ['notable', _('Wants to move')],
	held: ['notable', _('Held')],
	checking: ['plain', _('Checking')],
	problem: ['bad', _('Problem')]
};
const VERDICTS = {
	better: ['good', _('Better')],
	worse: ['bad', _('Worse')],
	no_clear_change: ['plain', _('No clear change')],
	too_early: ['plain', _('Too early to say')]
};
const MOVERS = {
	agent: _('Moved from %s to %s'),
	pin: _('Pinned, from %s to %s'),
	undo: _('Undone, from %s back to %s'),
	person: _('Set by hand from %s to %s'),
	radar: _('Driven by radar from %s to %s'),
	hostapd: _('Wi-Fi restarted, from %s to %s'),
	unknown: _('Changed from %s to %s')
};

function health(radio) {
	const [kind, label] = HEALTH[radio.health.verdict];
	const hold = radio.paused ? radio.pause_left_s ? _('Paused for %s').format(words.duration(radio.pause_left_s)) : _('Paused')
		: radio.pin && _('Pinned to %d').format(radio.pin.channel);
	return [!(hold && radio.health.verdict == 'held') && elements.badge(kind, label), hold && elements.badge('notable', hold)];
}

function change(event) {
	const place = (number, width) => event.from_width_mhz == event.to_width_mhz ? number : `${number} (${width} MHz)`;
	return (MOVERS[event.reason] || MOVERS[event.by] || MOVERS.unknown)
		.format(place(event.from, event.from_width_mhz), place(event.to, event.to_width_mhz));
}

function verdict({ verdict, final }) {
	return verdict == 'too_early' && final ? elements.badge('plain', _('Cannot be judged')) : elements.badge(...VERDICTS[verdict]);
}

function figure({ name, before, after }) {
	const { title, show } = words.measures[name];
	return `${title} ${show(before)} \u2192 ${show(after)}`;
}

function deed(radio, status) {
	const last = radio.last_change;
	return [
		last ? html('div', {}, change(last), ' ', html('span', { class: 'cfl-when' }, `(${words.when(last, status.time)})`)) : _('It has not moved.'),
		radio.moves_recorded > 0 && html('small', {}, _('Its own moves in two weeks: %d').format(radio.moves_recorded))
	];
}

function help(radio) {
	const judged = radio.last_change?.verdict;
	const telling = judged?.figures.find(each => each.change == judged.verdict);
	return judged ? [verdict(judged), telling && html('span', {}, figure(telling))] : _('Nothing to judge yet.');
}

function row(radio, status) {
	const link = (part, ...children) => html('a', { href: `#cfl-${part}-${radio.interface}` }, children);
	const fine = [
		health(radio), words.sentence(radio.health.text),
		radio.radar?.offer?.to && html('small', {}, link('radar', _('Radar channels would help here')))
	];
	return html('div', { id: `cfl-row-${radio.interface}`, class: 'cfl-row' },
		html('div', { class: 'cfl-name' }, link('radio', words.radio(radio)),
			radio.channel && html('span', {}, _('channel %d').format(radio.channel)),
			radio.band && html('small', {}, radio.device || radio.interface)),
		[fine, deed(radio, status), help(radio)].map((answer, index) =>
			html('div', { class: 'cfl-answer', 'data-question': QUESTIONS[index] }, html('div', {}, answer))));
}

return baseclass.extend({
	health, change, verdict,

	render(status) {
		return status.radios.length > 0 && html('div', { id: 'cfl-summary', class: 'cfl-box' },
			html('div', { class: 'cfl-row cfl-questions' }, [_('Radio'), ...QUESTIONS].map(text => html('div', {}, text))),
			status.radios.map(radio => row(radio, status)));
	}
});
