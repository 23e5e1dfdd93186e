'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.options as options';

// Numbers, times and the daemon's sentences, as the page words them.

const html = elements.html;
const BUTTONS = { pause: _('Pause'), resume: _('Resume'), search: _('Search'), undo: _('Undo'), pin: _('Pin') };
// The daemon writes `key`, `key: value`, `cflagent command` and 'cflagent command'.
const QUOTED = /(`[^`]*`|'cflagent [^']*')/;

const named = title => html('q', {}, title);

// What the page calls a key or a command. Null if it has no such thing.
function counterpart(quoted) {
	const [, command] = quoted.match(/^.cflagent (\w+)/) || [];
	const [, key, value] = quoted.match(/^`(\w+)(?:: (.*))?`$/) || [];
	const option = options.named(key);
	if (option)
		return [named(option.title), value && value != 'true' && ` (${value == 'false' ? _('off') : value})`];
	return BUTTONS[command] ? named(BUTTONS[command]) : null;
}

// A later clause that names what the page lacks is advice for a shell, and is left out.
function prose(text) {
	return text.split(/(?=; )/).map((clause, place) => {
		const parts = clause.split(QUOTED);
		const shown = parts.map((part, index) => index % 2 ? counterpart(part) : part);
		if (place && shown.includes(null))
			return clause.endsWith('.') && '.';
		return shown.map((part, index) => part ?? html('code', {}, parts[index].slice(1, -1)));
	});
}

function duration(seconds) {
	const [size, pattern] = [[86400, _('%d d')], [3600, _('%d h')], [60, _('%d min')]]
		.find(([size]) => seconds >= 2 * size) || [1, _('%d s')];
	return pattern.format(Math.round(seconds / size));
}

const ago = seconds => seconds == null ? _('never') : _('%s ago').format(duration(seconds));
const percent = share => share == null ? null : `${Math.round(100 * share)}%`;
const withUnit = (unit, digits = 0) => value => value == null ? null : `${+value.toFixed(digits)}${unit}`;

// The router's clock is shown, whatever the browser's time zone.
const wallClock = time => new Date(`${time.slice(0, 19)}Z`);
const day = date => date.toLocaleDateString(document.documentElement.lang.replace('_', '-').match(/^[a-z]{2,3}(-[a-z]{2})?$/i)?.[0],
	{ day: 'numeric', month: 'short', timeZone: 'UTC' }).replaceAll(' ', '\u00a0');

return baseclass.extend({
	buttons: BUTTONS,
	prose, duration, ago, percent, wallClock, day,

	// Each quantity has this one name, wherever it appears.
	measures: {
		busy: { title: _('Busy air'), show: percent },
		conflicts: { title: _('Conflicts'), show: withUnit('', 1) },
		traffic_kbps: { title: _('Traffic'), show: kbps => kbps >= 1000 ? withUnit(' Mbit/s', 1)(kbps / 1000) : withUnit(' kbit/s')(kbps) },
		signal_dbm: { title: _('Client signal'), show: withUnit(' dBm') },
		rate_mbps: { title: _('Client rate'), show: withUnit(' Mbit/s') },
		retries: { title: _('Retries'), show: percent }
	},

	sentence: text => prose(text.charAt(0).toUpperCase() + text.slice(1)),

	radio: radio => radio.band ? _('%s GHz').format(radio.band) : radio.device || radio.interface,

	// Of anything with `time` and `age_s`. The day is left out if it is that of `now`.
	when({ time, age_s }, now) {
		if (!time)
			return ago(age_s);
		return (now?.startsWith(time.slice(0, 10)) ? '' : `${day(wallClock(time))} `) + time.slice(11, 16);
	},

	// An error in the config, with the field that it is about in place of the file and the line.
	refusal(text) {
		const [, section, key, cause] = text.match(/, line \d+: cflagent\.([^.: ]+)(?:\.(\w+))?: (.*)/) || [];
		if (!section || (key && !options.named(key)))
			return prose(text);
		return [section == 'main' ? _('All radios') : section, key && [', ', named(options.named(key).title)], ': ', prose(cause)];
	}
});
