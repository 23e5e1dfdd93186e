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
		  help: _('Optional moves happen only in this span of local time, such as 02:00-05:00.') },
		{ name: 'dfs', kind: 'boolean', fallback: '0', title: _('Move to radar channels'),
		  help: _('The radar check takes the radio off the air for a minute or more.') },
		{ name: 'max_outage_s_per_day', kind: 'duration', min: 0, max: 86400, fallback: '0', title: _('Most time off the air in a day (s)'),
		  help: _('For radar checks while clients are connected but idle.') },
		{ name: 'leave_dfs', kind: 'boolean', fallback: '0', title: _('Leave a radar channel'),
		  help: _('Even though the radio may not move back to it.') }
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
		{ name: 'period_s', kind: 'duration', min: 0.1, max: 86400, fallback: '10', title: _('Time between rounds (s)') },
		{ name: 'scan', kind: 'boolean', fallback: '1', title: _('Scan other channels'),
		  help: _('One channel in a round at most.') },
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
		{ name: 'runtime_dir', kind: 'folder', fallback: '/var/run/cflagent', daemon: true, title: _('Runtime folder') }
	] }
];

const OFF = /^(off|false|no|none)$/i;
const SECONDS = { '': 1, s: 1, m: 60, min: 60, h: 3600, d: 86400 };

function checkRange(option, number) {
	return (number >= option.min && number <= option.max) ||
		_('Expecting a number from %s to %s').format(option.min, option.max);
}

function isChannel(n) {
	return (n >= 1 && n <= 14) || (n % 4 == 1 && n <= 233) ||
		(n % 4 == 0 && ((n >= 36 && n <= 64) || (n >= 100 && n <= 144)));
}

function areChannels(text) {
	const words = text.split(/[\s,]+/);
	return new Set(words).size == words.length && words.every(word => {
		const [, first, last = first] = word.match(/^(\d+)(?:-(\d+))?$/) || [];
		return isChannel(+first) && isChannel(+last) && +first <= +last;
	});
}

// Each gives true, or what was expected.
const CHECKS = {
	number: (text, option) => checkRange(option, Number(text)),
	integer: (text, option) => /^\d+$/.test(text) ? checkRange(option, +text) : _('Expecting a whole number'),
	duration(text, option) {
		const [, number, unit] = text.match(/^([\d.]+) ?([a-z]*)$/) || [];
		return checkRange(option, number * SECONDS[unit]);
	},
	channels: text => areChannels(text) || _('Expecting channel numbers or ranges, each once'),
	hours: text => OFF.test(text) ||
		/^((?:[01]?\d|2[0-3]):[0-5]\d) ?- ?(?!\1)(([01]?\d|2[0-3]):[0-5]\d|24:00)$/.test(text) ||
		_('Expecting a span such as 02:00-05:00, or off'),
	address(text) {
		const [, host = '', port] = text.match(/^(?:((?:\d{1,3}\.){3}\d{1,3})|\[[\da-f:.]+\]|localhost|):(\d+)$/i) || [];
		return OFF.test(text) || (port <= 65535 && host.split('.').every(part => part <= 255)) ||
			_('Expecting an address and port such as 127.0.0.1:10211, or off');
	},
	textfile: text => OFF.test(text) || /^\/.*\.prom$/.test(text) || _('Expecting a path that ends in .prom, or off'),
	folder: text => text.startsWith('/') || _('Expecting a path that starts with /')
};

return baseclass.extend({
	tabs: TABS,

	// Catches slips before they are saved. The daemon has the last word.
	check(option, text) {
		return !text.trim() || !CHECKS[option.kind] || CHECKS[option.kind](text.trim(), option);
	},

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
