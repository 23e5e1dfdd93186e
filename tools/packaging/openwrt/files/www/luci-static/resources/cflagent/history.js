'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.summary as summary';
'require cflagent.words as words';

// One radio's past: a bar for each hour with the moves marked, and the events in words.

const { html, svg } = elements;
const HOUR_S = 3600, DAY_S = 86400;
const HEIGHT = 170, LEFT = 2, TOP = 22, BOTTOM = HEIGHT - 32, TICK_WIDTH = 52, LABEL_WIDTH = 34;
const MOST_EVENTS = 4;
const SPANS = [[24, _('24 hours')], [72, _('3 days')], [336, _('2 weeks')]];
const OUTAGES = {
	radar_check: _('Off the air for %s, for a radar check'),
	radar: _('Off the air for %s, after radar'),
	down: _('Off the air for %s')
};

function headline(event) {
	switch (event.kind) {
	case 'change':
		return summary.change(event);
	case 'outage':
		return (OUTAGES[event.cause] || OUTAGES.down).format(words.duration(event.duration_s));
	case 'lost_clients':
		return _('Clients lost on channel %d: %d').format(event.channel, event.count);
	default:
		return words.sentence(event.text);
	}
}

// Round numbers that hold every value. A signal has no zero to stand on.
function extent(name, values) {
	if (name == 'signal_dbm')
		return [Math.floor(Math.min(-80, ...values) / 20) * 20 - 10, Math.ceil(Math.max(-50, ...values) / 20) * 20 + 10];
	const most = Math.max(name == 'busy' || name == 'retries' ? 0.1 : 2, ...values), power = 10 ** Math.floor(Math.log10(most));
	return [0, power * [1, 2, 4, 6, 8, 10].find(factor => factor * power >= most)];
}

// Each is [age in seconds, label], on whole hours or days of the router's clock.
function ticks(time, span_s, width) {
	const step_s = HOUR_S * [3, 6, 12, 24, 48, 72, 96, 168].find(hours => hours == 168 || hours * HOUR_S / span_s * width >= TICK_WIDTH);
	const now_s = time ? words.wallClock(time) / 1000 : 0, found = [];
	for (let age_s = now_s % step_s; age_s <= span_s; age_s += step_s) {
		const date = new Date(1000 * (now_s - age_s));
		found.push([age_s, !time ? `\u2212${words.duration(age_s)}`
			: (now_s - age_s) % DAY_S ? date.toISOString().slice(11, 16) : words.day(date)]);
	}
	return found;
}

function chart(past, name, span_s, width) {
	const { title, show } = words.measures[name], right = width - 2;
	const hours = past.hours.filter(hour => hour[name] != null && hour.age_s - HOUR_S < span_s);
	const [low, high] = extent(name, hours.map(hour => hour[name]));
	const x = age_s => right - (right - LEFT) * Math.min(Math.max(age_s, 0), span_s) / span_s;
	const y = value => BOTTOM - (BOTTOM - TOP) * (value - low) / (high - low);
	const inside = (left, half) => Math.min(Math.max(left, LEFT + half), right - half);
	const tip = (thing, ...text) => svg('title', {}, words.when(thing), ': ', text);
	const events = past.events.filter(event => event.age_s <= span_s);

	// The first hour after a start is a short one.
	const bars = hours.map((hour, index) => {
		const left = x(hour.age_s), wide = x(Math.max(hour.age_s - HOUR_S, hours[index + 1]?.age_s ?? 0)) - left;
		const top = Math.min(y(hour[name]), BOTTOM - 1);
		return svg('rect', {
			class: `cfl-hour${hour.dry_run ? ' cfl-dry' : ''}`, x: left, y: top, height: BOTTOM - top,
			width: Math.max(wide > 4 ? wide - 1 : wide, 0.5)
		}, tip(hour, show(hour[name])));
	});
	// The latest are labelled first.
	let free = Infinity;
	const moves = events.filter(event => event.kind == 'change').reverse().map(event => {
		const at = x(event.age_s), middle = inside(at, LABEL_WIDTH / 2), room = middle <= free;
		free = room ? middle - LABEL_WIDTH : free;
		return svg('g', { class: `cfl-move${event.by == 'agent' ? '' : ' cfl-by-others'}` },
			tip(event, headline(event)), svg('line', { x1: at, x2: at, y1: TOP - 6, y2: BOTTOM }),
			room && svg('text', { x: middle, y: TOP - 10, 'text-anchor': 'middle' }, `\u2192${event.to}`));
	});
	const troubles = events.filter(event => event.kind != 'change').map(event => {
		const left = Math.min(x(event.age_s), right - 4);
		return svg('rect', {
			class: 'cfl-trouble', x: left, y: BOTTOM + 3, height: 7,
			width: Math.max(x(event.age_s - (event.duration_s || 0)) - left, 4)
		}, tip(event, event.text));
	});
	const levels = [high, (low + high) / 2];
	return [
		svg('svg', { class: 'cfl-chart cfl-history', viewBox: `0 0 ${width} ${HEIGHT}`, role: 'img', 'aria-label': _('%s in each hour').format(title) },
			levels.map(value => svg('line', { class: 'cfl-grid', x1: LEFT, x2: right, y1: y(value), y2: y(value) })),
			bars, moves, troubles,
			levels.map(value => svg('text', { class: 'cfl-tick cfl-halo', x: LEFT, y: y(value) + 12 }, show(value))),
			svg('line', { class: 'cfl-axis', x1: LEFT, x2: right, y1: BOTTOM, y2: BOTTOM }),
			ticks(past.time, span_s, width).filter(([age_s]) => inside(x(age_s), 18) == x(age_s)).map(([age_s, label]) => [
				svg('line', { class: 'cfl-axis', x1: x(age_s), x2: x(age_s), y1: BOTTOM, y2: BOTTOM + 13 }),
				svg('text', { class: 'cfl-tick', x: x(age_s), y: HEIGHT - 6, 'text-anchor': 'middle' }, label)
			]),
			!hours.length && svg('text', { class: 'cfl-tick', x: width / 2, y: y(levels[1]) - 16, 'text-anchor': 'middle' }, _('Nothing has been measured yet.'))),
		elements.legend([
			hours.some(hour => !hour.dry_run) && ['other', _('%s in each hour').format(title)],
			hours.some(hour => hour.dry_run) && ['dry', _('In the dry run')],
			events.some(event => event.by == 'agent') && ['move', _('A move by cflagent')],
			events.some(event => event.by && event.by != 'agent') && ['by-others', _('Another change of channel')],
			troubles.length > 0 && ['conflict', _('Outage, lost client or interference')]
		])
	];
}

// The badge stands for the first words of the daemon's sentence.
function judgement(judged, subject) {
	return html('div', { class: 'cfl-judgement' }, subject && [subject, ' '], summary.verdict(judged),
		words.sentence(judged.text.replace(/^[^:,]*[:,] /, '')));
}

function clients({ followed, reconnected, elsewhere, unverified, lost }) {
	const counts = [
		[followed, _('%d followed')], [reconnected, _('%d reconnected')], [elsewhere, _('%d went elsewhere')],
		[unverified, _('%d not verified')], [lost, _('%d lost')]
	].filter(([count]) => count).map(([count, pattern]) => pattern.format(count));
	return counts.length > 0 && html('small', {}, _('Clients: %s.').format(counts.join(', ')));
}

function eventRows(events, now) {
	return elements.table('cfl-events', null, events.map(event => elements.row(null, words.when(event, now), [
		headline(event), event.explanation && html('small', {}, words.sentence(event.explanation.replace(/ \(scores .*\)$/, ''))),
		event.clients && clients(event.clients), event.verdict && judgement(event.verdict)
	])));
}

function menu(id, label, choices, chosen, choose) {
	return html('select', { id, class: 'cbi-input-select', 'aria-label': label, onchange: event => choose(event.target.value) },
		choices.map(([value, title]) => html('option', { value, selected: value == chosen }, title)));
}

return baseclass.extend({
	// `shown` is { past, hours, measure }, where `past` is the radio's part of a history, with that
	// history's `time`. `choose` takes changes to it.
	render(radio, { past, hours, measure }, width, choose) {
		const events = past ? [...past.events].reverse() : [];
		// The first screen speaks of the last change, however long ago that was.
		if (radio.last_change?.age_s > hours * HOUR_S && !events.some(event => event.kind == 'change'))
			events.push(radio.last_change);
		return html('div', { id: `cfl-history-${radio.interface}` },
			html('div', { class: 'cfl-head' }, html('h4', {}, _('History')), html('div', { class: 'cfl-buttons' },
				menu(`cfl-measure-${radio.interface}`, _('What to show'),
					Object.entries(words.measures).map(([name, { title }]) => [name, title]), measure, measure => choose({ measure })),
				menu(`cfl-span-${radio.interface}`, _('How far back'), SPANS, hours, hours => choose({ hours: +hours })))),
			past && chart(past, measure, hours * HOUR_S, width),
			radio.since_dry_run && judgement(radio.since_dry_run, _('Since the dry run, all in all:')),
			eventRows(events.slice(0, MOST_EVENTS), past?.time),
			events.length > MOST_EVENTS && html('details', {},
				html('summary', {}, _('Earlier events: %d').format(events.length - MOST_EVENTS)), eventRows(events.slice(MOST_EVENTS), past?.time)));
	}
});
