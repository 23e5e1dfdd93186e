'use strict';
'require baseclass';
'require rpc';
'require cflagent.elements as elements';
'require cflagent.words as words';

// The page's calls to the router, and what it says of a daemon that is not at work.

const html = elements.html;
// A frozen daemon takes a call and never answers, and LuCI would show nothing for 20 s. Once there
// is a status on the page, a busy router is given longer.
const FIRST_PATIENCE_MS = 4000, PATIENCE_MS = 15000;
// Python can take this long to start on a router.
const STARTING_S = 60;

// Not batched, since one call that hangs would hold up the others.
function call(object, method, values = {}) {
	return rpc.declare({ object, method, params: Object.keys(values), reject: true, nobatch: true })(...Object.values(values));
}

function cause(service) {
	const starting = { text: _('cflagent is starting.'), kind: 'notice' };
	const log = service.log && [' ', _('Its last line in the system log is:'), ' ', html('code', {}, service.log)];
	switch (service.state) {
	case 'disabled':
		return { text: _('cflagent is turned off in its settings.'), label: _('Turn on') };
	case 'stopped':
		return service.at_boot
			? { text: _('cflagent has been stopped. It starts again at the next boot.'), label: _('Start') }
			: { text: _('cflagent is disabled under System > Startup, so it does not start at boot.'), label: _('Enable and start') };
	case 'failing':
		return { text: [_('cflagent has exited, and is tried again every 10 seconds.'), log], label: _('Restart'), kind: 'error' };
	case 'running':
		return service.age_s < STARTING_S ? starting : {
			text: _('cflagent is running, but does not answer. If it stays frozen, the router restarts it within 5 minutes.'),
			label: _('Restart'), kind: 'error'
		};
	case 'restarting':
		return { ...starting, text: _('cflagent is being started. Replacing a frozen one takes up to 2 minutes.') };
	default:
		return { text: _('cflagent does not answer, and the router does not say why.'), label: _('Restart') };
	}
}

return baseclass.extend({
	// Rejects with a message for the user.
	ask(method, values) {
		return call('cflagent', method, values).then(
			reply => reply.error ? Promise.reject(new Error(reply.error)) : reply,
			() => Promise.reject(new Error(_('cflagent did not answer.'))));
	},

	// Gives { status }, { startError } or { service }. A slow answer serves the next look.
	look() {
		this.asked ??= L.resolveDefault(call('cflagent', 'status'), null);
		const late = new Promise(resolve => window.setTimeout(resolve, this.answered ? PATIENCE_MS : FIRST_PATIENCE_MS));
		return Promise.race([this.asked, late]).then(reply => {
			if (reply !== undefined)
				this.asked = null;
			this.answered = !!reply?.radios;
			if (this.answered)
				return { status: reply };
			if (reply?.start_error)
				return { startError: reply.start_error };
			return L.resolveDefault(call('luci.cflagent', 'state'), {}).then(service => ({ service }));
		});
	},

	start: () => call('luci.cflagent', 'start'),

	// LuCI's own apply would also commit whatever is pending on other pages.
	configure(section, values) {
		const type = section == 'main' ? 'cflagent' : 'radio';
		return call('uci', 'add', { config: 'cflagent', type, name: section, values })
			.then(() => call('uci', 'commit', { config: 'cflagent' }));
	},

	// Notices on the service itself, from what `look` gave. `start` is null for one who may only look.
	notices({ status, startError, service }, start) {
		const settings = html('a', { href: L.url('admin/services/cflagent/settings') }, _('Settings'));
		if (startError)
			return elements.notice('cfl-down', 'error',
				[_('cflagent cannot start, so every radio stays where it is.'), ' ', words.refusal(startError)], settings);
		if (service) {
			const { text, label, kind = 'warning' } = cause(service);
			return elements.notice('cfl-down', kind, text, label && elements.button('cfl-start', 'positive', label, start));
		}
		return [
			status.reload_error && elements.notice('cfl-refused', 'error',
				[_('The new settings were refused, and the old ones are in force.'), ' ', words.refusal(status.reload_error)], settings),
			status.restart_needed.some(key => !key.startsWith('dry_run')) && elements.notice('cfl-restart', 'warning',
				_('A changed folder is used only after a restart.'), elements.button('cfl-start', 'positive', _('Restart'), start))
		];
	}
});
