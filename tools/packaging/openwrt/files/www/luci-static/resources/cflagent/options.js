'use strict';
'require baseclass';

// Every option of /etc/config/cflagent, by the form's tabs. `fallback` is the daemon's default,
// and `daemon` marks what one radio cannot set. A test holds this to the daemon's own tables.

const TABS = [
	{ name: 'general', title: _('General'), options: [
		{ name: 'enabled', kind: 'flag', fallback: '1', title: _('Enabled') },
		{ name: 'dry_run', kind: 'flag', fallback: '0', daemon: true, title: _('Dry run'),
		  help: _('Listen and report, but never change a channel.') },
		{ name: 'dry_run_scan', kind: 'flag', fallback: '0', daemon: true, title: _('Scan in a dry run'),
		  help: _('Lets a dry run name the move that it would make.') },
		{ name: 'channels', kind: 'channels', title: _('Channels'),
		  help: _('Such as 1 6 11 36-48. The default is 1, 6 and 11 on 2.4 GHz, and all that are allowed elsewhere.') },
		{ name: 'quiet_hours', kind: 'hours', fallback: 'off', title: _('Quiet hours'),
		  help: _('Optional moves happen only in this span of local time, such as 02:00-05:00.') }
	] },
	{ name: 'radar', title: _('Radar channels'), band: '5', options: [
		{ name: 'dfs', kind: 'boolean', fallback: '0', title: _('Use radar channels'),
		  help: _('Most of 5 GHz is shared with radar. Before a radio serves there, a radar check takes it off the air for a minute or more.') },
		{ name: 'max_outage_s_per_day', kind: 'duration', min: 0, max: 86400, fallback: '0', title: _('Most time off the air in a day (s)'),
		  help: _('For radar checks while clients are connected but idle; 180 suits a home. With 0, a check waits until no client is connected.') },
		{ name: 'leave_dfs', kind: 'boolean', fallback: '0', title: _('Leave a radar channel'),
		  help: _('With radar channels off, lets a radio leave one even though it may not move back.') }
	] },
	{ name: 'moving', title: _('Moving'), options: [
		{ name: 'max_switches_per_hour', kind: 'integer', min: 1, max: 3600, fallback: '10', title: _('Most moves in an hour') },
		{ name: 'max_switches_per_day', kind: 'integer', min: 1, max: 10000, fallback: '24', title: _('Most moves in a day') },
		{ name: 'busy_clients_kbps', kind: 'number', min: 0, max: 1e8, fallback: '500', title: _('Busy clients (kbit/s)'),
		  help: _('Above this traffic, moves and scans wait.') },
		{ name: 'max_defer_s', kind: 'duration', min: 0, max: 604800, fallback: '600', title: _('Longest wait (s)'),
		  help: _('How long a move waits for busy clients.') },
		{ name: 'max_power_loss_db', kind: 'number', min: 0, max: 60, fallback: '3', title: _('Most power to lose (dB)'),
		  help: _('No move to a channel whose legal limit is further than this under the power in use.') },
		{ name: 'switch_by_restart', kind: 'boolean', fallback: '0', title: _('Move by restarting'),
		  help: _('For a driver that cannot announce a move. Every client is dropped.') },
		{ name: 'multi_link', kind: 'boolean', fallback: '0', title: _('Move Wi-Fi 7 links'),
		  help: _('May move one link of a multi-link access point.') }
	] },
	{ name: 'listening', title: _('Listening'), options: [
		{ name: 'threshold_dbm', kind: 'number', min: -120, max: 0, fallback: '-82', title: _('Threshold (dBm)'),
		  help: _('An overlapping neighbour is in conflict at or above this signal.') },
		{ name: 'period_s', kind: 'duration', min: 0.1, max: 86400, fallback: '10', title: _('Time between decisions (s)') },
		{ name: 'scan', kind: 'boolean', fallback: '1', title: _('Scan other channels'),
		  help: _('At most one channel before each decision.') },
		{ name: 'client_reports', kind: 'boolean', fallback: '1', title: _('Ask clients what they hear'),
		  help: _('Needs 802.11k in the wireless settings.') },
		{ name: 'sensor', kind: 'choice', choices: ['auto', 'nl80211', 'monitor'], fallback: 'auto', title: _('Source of beacons') }
	] },
	{ name: 'advanced', title: _('Advanced'), options: [
		{ name: 'policy', kind: 'choice', choices: ['adaptive', 'cfl'], fallback: 'adaptive', title: _('Policy'),
		  help: _('The policy cfl is for experiments. It has no limit on moves.') },
		{ name: 'a', kind: 'number', min: 1e-9, max: 1, fallback: '1', title: _('Parameter a of cfl') },
		{ name: 'b', kind: 'number', min: 1e-9, max: 1, fallback: '0.1', title: _('Parameter b of cfl') },
		{ name: 'log_level', kind: 'choice', choices: ['warning', 'info', 'debug'], fallback: 'info', daemon: true, title: _('Log level') },
		{ name: 'metrics_listen', kind: 'address', fallback: '127.0.0.1:10211', daemon: true, title: _('Metrics address'),
		  help: _('An address and port for Prometheus, or off.') },
		{ name: 'metrics_textfile', kind: 'textfile', fallback: 'off', daemon: true, title: _('Metrics file'),
		  help: _('For a node exporter, such as /var/prometheus/cflagent.prom.') },
		{ name: 'hostapd_dir', kind: 'folder', fallback: '/var/run/hostapd', daemon: true, title: _('Folder of hostapd\'s sockets'),
		  help: _('A change of any folder needs a restart of the service.') },
		{ name: 'state_dir', kind: 'folder', fallback: '/etc/cflagent/state', daemon: true, title: _('State folder') },
		{ name: 'runtime_dir', kind: 'runtime', fallback: '/var/run/cflagent', daemon: true, title: _('Runtime folder') }
	] }
];

const OFF = /^(off|false|no|none)$/i;
const NUMBER = /^-?\d+(\.\d+)?(e-?\d+)?$/;
const SECONDS = { '': 1, s: 1, m: 60, min: 60, h: 3600, d: 86400 };
// Whether a number is a channel, by band, in the order in which a range is tried.
const BANDS = new Map([
	['2.4', n => n >= 1 && n <= 14],
	['5', n => n % 4 == 0 ? (n >= 36 && n <= 64) || (n >= 100 && n <= 144) : n % 4 == 1 && n >= 149 && n <= 177],
	['6', n => n % 4 == 1 && n <= 233]
]);

function checkRange(option, number) {
	return (number >= option.min && number <= option.max) ||
		_('Expecting a number from %s to %s').format(option.min, option.max);
}

// Every number that a list stands for. Null if it is no list of channels.
function expand(text) {
	const numbers = [];
	for (const word of text.split(/ *, *| +/)) {
		const [, first, last = first] = word.match(/^([1-9]\d{0,2})(?:-([1-9]\d{0,2}))?$/) || [];
		const inBand = [...BANDS.values()].find(inBand => inBand(+first) && inBand(+last));
		if (!inBand || +first > +last)
			return null;
		for (let number = +first; number <= +last; number++)
			if (inBand(number))
				numbers.push(number);
	}
	return numbers;
}

const isPath = text => /^\/[\w\/.+@ -]{0,200}$/.test(text);

// Each gives true, or what was expected. None accepts what the daemon would refuse.
const CHECKS = {
	number: (text, option) => checkRange(option, NUMBER.test(text) ? +text : NaN),
	integer: (text, option) => /^\d+$/.test(text) ? checkRange(option, +text) : _('Expecting a whole number'),
	duration(text, option) {
		const [, number, unit] = text.match(/^(\d+(?:\.\d+)?) ?([a-z]*)$/) || [];
		return checkRange(option, number * SECONDS[unit]);
	},
	channels(text) {
		const numbers = expand(text), twice = numbers?.find((number, index) => numbers.indexOf(number) < index);
		return !numbers ? _('Expecting channel numbers, or ranges within one band') : !twice || _('Channel %d is listed twice').format(twice);
	},
	hours(text) {
		const [span, ...parts] = text.match(/^([01]?\d|2[0-3]):([0-5]\d) ?- ?([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)$/) || [];
		return OFF.test(text) || (!!span && (parts[0] - parts[2] % 24 != 0 || parts[1] != parts[3])) ||
			_('Expecting a span such as 02:00-05:00, or off');
	},
	address(text) {
		const [, host = '0', port] = text.match(/^(?:((?:\d{1,3}\.){3}\d{1,3})|\[::1?\]|localhost|):(\d{1,5})$/i) || [];
		return OFF.test(text) || (port <= 65535 && host.split('.').every(part => part <= 255 && part === String(+part))) ||
			_('Expecting an address and port such as 127.0.0.1:10211, or off');
	},
	textfile: text => OFF.test(text) || (isPath(text) && text.endsWith('.prom')) || _('Expecting a path that ends in .prom, or off'),
	folder: text => isPath(text) || _('Expecting a path that starts with /'),
	// The daemon cannot start unless it can make this one.
	runtime: text => /^\/(var\/run|tmp)\/cflagent[\w-]{0,40}$/.test(text) || _('Expecting a path such as /var/run/cflagent-2')
};

return baseclass.extend({
	tabs: TABS,
	onOff: { 1: _('on'), 0: _('off') },

	named: name => TABS.flatMap(tab => tab.options).find(option => option.name == name),

	check(option, text) {
		return !text.trim() || !CHECKS[option.kind] || CHECKS[option.kind](text.trim(), option);
	},

	// Whether a valid list of channels has none in a band.
	leavesNone: (text, band) => BANDS.has(band) && expand(text || '')?.some(BANDS.get(band)) === false,

	// A value from the file as the form shows it, however the file spells it.
	shown(option, value) {
		if (value == null)
			return value;
		const text = [].concat(value).join(option.kind == 'hours' ? '-' : ' ');
		if (option.kind == 'flag' || option.kind == 'boolean')
			return /^(0|false|no|off|disabled)$/i.test(text) ? '0' : '1';
		return option.kind == 'choice' ? text.toLowerCase() : text;
	}
});
