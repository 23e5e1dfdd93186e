'use strict';
'require baseclass';
'require cflagent.elements as elements';

// One radio's band: frequency across, signal upward. Each neighbour is a shape as wide as its
// channel and as high as its signal. The radio cannot hear itself, so its channel is a column.

const svg = elements.svg;
const WIDTH = 900, HEIGHT = 280, LEFT = 44, RIGHT = WIDTH - 10, TOP = 24, BOTTOM = HEIGHT - 26;
const FLOOR_DBM = -100;
const LABEL_CHARACTERS = 20, CHARACTER_WIDTH = 6.8, LINE_HEIGHT = 13, TICK_WIDTH = 24;

// The frequency of channel 0, and the runs of channels as [first, last, step].
const BANDS = {
	'2.4': { baseMhz: 2407, runs: [[1, 13, 1]] },
	'5': { baseMhz: 5000, runs: [[36, 64, 4], [100, 144, 4], [149, 177, 4]] },
	'6': { baseMhz: 5950, runs: [[1, 233, 4]] }
};

const lowMhz = channel => channel.centre_mhz - channel.width_mhz / 2;
const highMhz = channel => channel.centre_mhz + channel.width_mhz / 2;

function scales(radio, neighbours) {
	const channels = [radio, ...radio.candidates, ...neighbours].filter(c => c.band == radio.band);
	const least = radio.band == '2.4' ? [2402, 2482] : [];
	const low = Math.min(...least, ...channels.map(lowMhz)) - 3;
	const high = Math.max(...least, ...channels.map(highMhz)) + 3;
	const loudest = Math.max(-40, radio.threshold_dbm, ...neighbours.map(n => n.signal_dbm));
	const topDbm = Math.ceil((loudest + 6) / 10) * 10;
	return {
		topDbm,
		x: mhz => LEFT + (RIGHT - LEFT) * (mhz - low) / (high - low),
		// One that is under the floor still shows as a sliver.
		y: dbm => BOTTOM - (BOTTOM - TOP) * Math.max(dbm - FLOOR_DBM, 1) / (topDbm - FLOOR_DBM)
	};
}

function signalAxis({ y, topDbm }) {
	const marks = [svg('text', { class: 'cfl-tick', x: LEFT - 6, y: 12, 'text-anchor': 'end' }, 'dBm')];
	for (let dbm = FLOOR_DBM + 10; dbm <= topDbm; dbm += 10)
		marks.push(
			svg('line', { class: 'cfl-grid', x1: LEFT, x2: RIGHT, y1: y(dbm), y2: y(dbm) }),
			svg('text', { class: 'cfl-tick', x: LEFT - 6, y: y(dbm) + 4, 'text-anchor': 'end' }, dbm));
	return marks;
}

function channelAxis(radio, { x }) {
	const { baseMhz, runs } = BANDS[radio.band];
	const place = number => x(number == 14 && radio.band == '2.4' ? 2484 : baseMhz + 5 * number);
	const numbers = [radio.channel];
	for (const [first, last, step] of runs)
		for (let number = first; number <= last; number += step)
			if (place(number) > LEFT && place(number) < RIGHT &&
			    numbers.every(other => Math.abs(place(other) - place(number)) >= TICK_WIDTH))
				numbers.push(number);
	return [
		svg('line', { class: 'cfl-axis', x1: LEFT, x2: RIGHT, y1: BOTTOM, y2: BOTTOM }),
		numbers.map(number => [
			svg('line', { class: 'cfl-axis', x1: place(number), x2: place(number), y1: BOTTOM, y2: BOTTOM + 4 }),
			svg('text', {
				class: `cfl-tick cfl-channel${number == radio.channel ? ' cfl-own-label' : ''}`,
				x: place(number), y: BOTTOM + 18, 'text-anchor': 'middle'
			}, number)
		])
	];
}

// Or a channel that was never listened to would look clean.
function unheard(radio, { x }) {
	return radio.candidates.filter(candidate => candidate.age_s == null && !candidate.current).map(candidate => {
		const left = x(lowMhz(candidate)), right = x(highMhz(candidate));
		return [
			svg('rect', { class: 'cfl-unheard', x: left + 1, y: TOP - 4, width: right - left - 2, height: BOTTOM - TOP + 4 }),
			svg('text', { class: 'cfl-tick', x: (left + right) / 2, y: TOP + 12, 'text-anchor': 'middle' }, '?')
		];
	});
}

function ownChannel(radio, { x }) {
	const left = x(lowMhz(radio)), right = x(highMhz(radio));
	const middle = Math.min(Math.max((left + right) / 2, LEFT + 35), RIGHT - 35);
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
function labels(neighbours, { x, y }) {
	const placed = [];
	for (const neighbour of [...neighbours].sort((a, b) => b.conflict - a.conflict)) {
		const characters = Array.from(neighbour.ssid || _('(no name)'));
		if (characters.length > LABEL_CHARACTERS)
			characters.splice(LABEL_CHARACTERS - 1, Infinity, '\u2026');
		const half = characters.reduce((sum, c) => sum + (c > '\u2e7f' ? 2 : 1), 0) * CHARACTER_WIDTH / 2;
		const middle = Math.min(Math.max(x(neighbour.centre_mhz), LEFT + half), RIGHT - half);
		const base = y(neighbour.signal_dbm) - 4;
		if (placed.every(other => Math.abs(other.base - base) >= LINE_HEIGHT ||
		                          Math.abs(other.middle - middle) > other.half + half))
			placed.push({ middle, half, base, text: characters.join(''), conflict: neighbour.conflict });
	}
	return placed.map(label => svg('text', {
		class: `cfl-ssid${label.conflict ? ' cfl-conflict' : ''}`,
		x: label.middle, y: label.base, 'text-anchor': 'middle'
	}, label.text));
}

return baseclass.extend({
	// `radio` is an entry of the status's `radios`. Null while its channel is unknown.
	render(radio) {
		if (!BANDS[radio.band])
			return null;
		const neighbours = radio.neighbours.filter(neighbour => neighbour.band == radio.band)
			.sort((a, b) => b.signal_dbm - a.signal_dbm);
		const scale = scales(radio, neighbours), threshold = scale.y(radio.threshold_dbm);
		return svg('svg', {
			class: 'cfl-spectrum', viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img',
			'aria-label': _('The signal of each neighbour, by channel')
		},
			signalAxis(scale),
			unheard(radio, scale),
			ownChannel(radio, scale),
			neighbours.map(neighbour => shape(neighbour, scale)),
			svg('line', { class: 'cfl-threshold', x1: LEFT, x2: RIGHT, y1: threshold, y2: threshold }),
			channelAxis(radio, scale),
			labels(neighbours, scale));
	}
});
