'use strict';
'require baseclass';
'require cflagent.elements as elements';

// One radio's band: frequency across, signal upward. Each neighbour is a shape as wide as its
// channel and as high as its signal. The radio cannot hear itself, so its channel is a column.

const { html, svg } = elements;
const HEIGHT = 240, LEFT = 30, TOP = 24, BOTTOM = HEIGHT - 26;
const FLOOR_DBM = -100;
const LABEL_CHARACTERS = 20, CHARACTER_WIDTH = 7.5, LINE_HEIGHT = 13, TICK_WIDTH = 24;

// The frequency of channel 0, what is always drawn, and the runs of channels as [first, last, step].
const BANDS = {
	'2.4': { baseMhz: 2407, leastMhz: [2402, 2482], runs: [[1, 13, 1]] },
	'5': { baseMhz: 5000, leastMhz: [5170, 5730], runs: [[36, 64, 4], [100, 144, 4], [149, 177, 4]] },
	'6': { baseMhz: 5950, leastMhz: [5945, 6425], runs: [[1, 233, 4]] }
};

const lowMhz = channel => channel.centre_mhz - channel.width_mhz / 2;
const highMhz = channel => channel.centre_mhz + channel.width_mhz / 2;

function scales(radio, neighbours, right) {
	const channels = [radio, ...radio.candidates, ...radio.radar?.blocks || [], ...neighbours].filter(c => c.band == radio.band);
	const least = BANDS[radio.band].leastMhz;
	const low = Math.min(...least, ...channels.map(lowMhz)) - 3;
	const high = Math.max(...least, ...channels.map(highMhz)) + 3;
	const loudest = Math.max(-40, radio.threshold_dbm, ...neighbours.map(n => n.signal_dbm));
	const topDbm = Math.ceil((loudest + 6) / 10) * 10;
	return {
		topDbm, right,
		x: mhz => LEFT + (right - LEFT) * (mhz - low) / (high - low),
		// One that is under the floor still shows as a sliver.
		y: dbm => BOTTOM - (BOTTOM - TOP) * Math.max(dbm - FLOOR_DBM, 1) / (topDbm - FLOOR_DBM)
	};
}

function signalAxis({ y, topDbm, right }) {
	const marks = [svg('text', { class: 'cfl-tick', x: 0, y: 12 }, 'dBm')];
	for (let dbm = FLOOR_DBM + 10; dbm <= topDbm; dbm += 10)
		marks.push(
			svg('line', { class: 'cfl-grid', x1: LEFT, x2: right, y1: y(dbm), y2: y(dbm) }),
			svg('text', { class: 'cfl-tick', x: LEFT - 6, y: y(dbm) + 4, 'text-anchor': 'end' }, dbm));
	return marks;
}

function channelAxis(radio, { x, right }) {
	const { baseMhz, runs } = BANDS[radio.band];
	const place = number => x(number == 14 && radio.band == '2.4' ? 2484 : baseMhz + 5 * number);
	const numbers = [radio.channel];
	for (const [first, last, step] of runs)
		for (let number = first; number <= last; number += step)
			if (place(number) > LEFT && place(number) < right - 6 &&
			    numbers.every(other => Math.abs(place(other) - place(number)) >= TICK_WIDTH))
				numbers.push(number);
	return [
		svg('line', { class: 'cfl-axis', x1: LEFT, x2: right, y1: BOTTOM, y2: BOTTOM }),
		numbers.map(number => [
			svg('line', { class: 'cfl-axis', x1: place(number), x2: place(number), y1: BOTTOM, y2: BOTTOM + 4 }),
			svg('text', {
				class: `cfl-tick cfl-channel${number == radio.channel ? ' cfl-own-label' : ''}`,
				x: place(number), y: BOTTOM + 18, 'text-anchor': 'middle'
			}, number)
		])
	];
}

// The stretches that it has never listened to, as [low, high] in MHz. They would look clean.
function unheardMhz(radio) {
	const never = radio.candidates.filter(candidate => candidate.age_s == null && !candidate.current);
	if (radio.band == '2.4')
		return never.map(candidate => [lowMhz(candidate), highMhz(candidate)]);
	const { baseMhz, runs } = BANDS[radio.band], stretches = [];
	const known = [radio, ...radio.candidates.filter(candidate => !never.includes(candidate))];
	for (const [first, last, step] of runs)
		for (let number = first; number <= last; number += step) {
			const mhz = baseMhz + 5 * number, covers = block => lowMhz(block) < mhz && mhz < highMhz(block);
			if (known.some(covers) || radio.listened.includes(number))
				continue;
			const low = stretches.at(-1)?.[1] == mhz - 10 ? stretches.pop()[0] : mhz - 10;
			stretches.push([low, mhz + 10]);
		}
	return stretches;
}

function unheard(stretches, scale) {
	return stretches.map(([low, high]) => [Math.max(scale.x(low), LEFT), Math.min(scale.x(high), scale.right)])
		.filter(([left, right]) => right - left > 6).map(([left, right]) => [
			svg('rect', { class: 'cfl-unheard', x: left + 1, y: TOP - 4, width: right - left - 2, height: BOTTOM - TOP + 4 }),
			svg('text', { class: 'cfl-tick', x: (left + right) / 2, y: TOP + 12, 'text-anchor': 'middle' }, right - left > 70 ? _('not heard') : '?')
		]);
}

function ownChannel(radio, scale) {
	const left = scale.x(lowMhz(radio)), right = scale.x(highMhz(radio));
	const middle = Math.min(Math.max((left + right) / 2, LEFT + 35), scale.right - 35);
	return [
		svg('rect', { class: 'cfl-own', x: left, y: TOP - 4, width: right - left, height: BOTTOM - TOP + 4 }),
		svg('text', { class: 'cfl-own-label', x: middle, y: 13, 'text-anchor': 'middle' }, _('this radio'))
	];
}

function shape(neighbour, { x, y }) {
	const left = x(lowMhz(neighbour)), right = x(highMhz(neighbour)), top = y(neighbour.signal_dbm);
	const slope = Math.min((right - left) / 6, 14);
	return svg('polygon', {
		class: `cfl-neighbour${neighbour.conflict ? ' cfl-conflict' : ''}${neighbour.hidden ? ' cfl-hidden' : ''}`,
		'data-bssid': neighbour.bssid,
		points: `${left},${BOTTOM} ${left + slope},${top} ${right - slope},${top} ${right},${BOTTOM}`
	}, svg('title', {}, `${neighbour.ssid || _('(no name)')}\n${neighbour.bssid}\n` +
		`${_('Channel')} ${neighbour.channel}, ${neighbour.width_mhz} MHz, ${Math.round(neighbour.signal_dbm)} dBm`));
}

// Conflicts and the loudest are named first. A name with no room is left to its shape's tooltip.
function labels(neighbours, { x, y, right }) {
	const placed = [];
	for (const neighbour of [...neighbours].sort((a, b) => b.conflict - a.conflict)) {
		const characters = Array.from(neighbour.ssid || _('(no name)'));
		if (characters.length > LABEL_CHARACTERS)
			characters.splice(LABEL_CHARACTERS - 1, Infinity, '\u2026');
		const half = characters.reduce((sum, c) => sum + (c > '\u2e7f' ? 2 : 1), 0) * CHARACTER_WIDTH / 2;
		const middle = Math.min(Math.max(x(neighbour.centre_mhz), LEFT + half), right - half);
		const base = y(neighbour.signal_dbm) - 4;
		if (placed.every(other => Math.abs(other.base - base) >= LINE_HEIGHT ||
		                          Math.abs(other.middle - middle) > other.half + half))
			placed.push({ middle, half, base, text: characters.join(''), conflict: neighbour.conflict });
	}
	return placed.map(label => svg('text', {
		class: `cfl-ssid cfl-halo${label.conflict ? ' cfl-conflict' : ''}`,
		x: label.middle, y: label.base, 'text-anchor': 'middle'
	}, label.text));
}

return baseclass.extend({
	// `radio` is an entry of the status's `radios`. Null while its channel is unknown.
	render(radio, width) {
		if (!BANDS[radio.band])
			return null;
		const neighbours = radio.neighbours.filter(neighbour => neighbour.band == radio.band)
			.sort((a, b) => b.signal_dbm - a.signal_dbm);
		const scale = scales(radio, neighbours, width - 2), threshold = scale.y(radio.threshold_dbm);
		const gaps = unheard(unheardMhz(radio), scale);
		return html('div', { id: `cfl-air-${radio.interface}` },
			html('h4', {}, _('What it hears')),
			svg('svg', {
				class: 'cfl-chart cfl-spectrum', viewBox: `0 0 ${width} ${HEIGHT}`, role: 'img',
				'aria-label': _('The signal of each neighbour, by channel')
			},
				signalAxis(scale),
				gaps,
				ownChannel(radio, scale),
				neighbours.map(neighbour => shape(neighbour, scale)),
				svg('line', { class: 'cfl-threshold', x1: LEFT, x2: scale.right, y1: threshold, y2: threshold }),
				channelAxis(radio, scale),
				labels(neighbours, scale)),
			elements.legend([
				['own', _('This radio')], ['conflict', _('Neighbour in conflict')], ['other', _('Other neighbour')],
				gaps.length > 0 && ['unheard', _('Not heard')],
				['threshold', _('Threshold for a conflict, %s dBm').format(radio.threshold_dbm)]
			]));
	}
});
