'use strict';
'require view';
'require poll';
'require cflagent.card as card';
'require cflagent.dialogs as dialogs';
'require cflagent.elements as elements';
'require cflagent.service as service';
'require cflagent.summary as summary';
'require cflagent.words as words';

const html = elements.html;
const HISTORY_EVERY_S = 60;
const CARD_PADDING = 30;

return view.extend({
	load() {
		return service.look();
	},

	render(found) {
		this.found = found;
		this.shown = new Map();
		this.body = html('div', { id: 'cfl-report' });
		this.holdWhilePressed();
		new ResizeObserver(() => this.body.clientWidth != this.width && window.setTimeout(() => this.draw())).observe(this.body);
		poll.add(() => this.refresh());
		this.draw();
		return html('div', { class: 'cbi-map cfl-page' },
			html('link', { rel: 'stylesheet', href: L.resource('cflagent/style.css') }),
			html('h2', {}, _('Wi-Fi channels')), this.body);
	},

	// A redraw could shift a button from under a finger, and the click would be lost.
	holdWhilePressed() {
		this.body.addEventListener('pointerdown', event => this.pressed = event.button == 0 && !!event.target.closest('button, a, summary'));
		for (const name of ['pointerup', 'pointercancel'])
			window.addEventListener(name, () => this.pressed && window.setTimeout(() => {
				this.pressed = false;
				this.draw();
			}, 100));
	},

	refresh() {
		return service.look().then(found => {
			this.found = found;
			this.draw();
			found.status?.radios.forEach(radio => this.loadHistory(radio));
		});
	},

	shownOf(radio) {
		if (!this.shown.has(radio.interface))
			this.shown.set(radio.interface, { hours: 24, measure: 'busy' });
		return this.shown.get(radio.interface);
	},

	// It costs the router much more than a status, so it is asked for only when it has changed.
	loadHistory(radio) {
		const shown = this.shownOf(radio), { status } = this.found;
		const version = JSON.stringify([
			shown.hours, Math.floor(status.uptime_s * status.speed / HISTORY_EVERY_S),
			radio.events.map(event => [event.text, event.clients]), radio.last_change?.verdict?.verdict
		]);
		if (version == shown.version)
			return;
		shown.version = version;
		service.ask('history', { interface: radio.interface, hours: shown.hours }).then(reply => {
			if (version == shown.version)
				this.change(radio, { past: { ...reply.radios[0], time: reply.time } });
		}, () => shown.version = null);
	},

	change(radio, changes) {
		Object.assign(this.shownOf(radio), changes);
		this.draw();
	},

	actions(radio, status) {
		const tell = (kind, text) => this.change(radio, { message: text && { kind, text } });
		const fail = error => tell('error', error.message);
		const send = (method, values) => service.ask(method, { interface: radio.interface, ...values })
			.then(reply => tell('warning', reply.unsaved && _('This is in force, but a restart will forget it: %s.').format(reply.unsaved)), fail)
			.then(() => this.refresh());
		// Options for one radio would make the daemon leave alone any that has no wifi-device.
		const section = status.radios.every(each => each.device) ? radio.device : 'main';
		return {
			send,
			pin: () => dialogs.pin(radio, channel => send('pin', { channel })),
			// If the radio has moved since the quote, the user has agreed to another channel.
			undo: () => dialogs.undo(radio, channel => service.ask('quote', { interface: radio.interface, undo: true })
				.then(quote => quote.to == channel ? send('undo') : tell('warning', _('The radio has moved meanwhile, so nothing was undone.')), fail)),
			useRadarChannels: () => dialogs.useRadarChannels(radio, values => service.configure(section, values).catch(fail))
		};
	},

	// For the service's own buttons.
	attempt(promise) {
		return promise.then(() => this.failure = null, error => this.failure = error.message).then(() => this.refresh());
	},

	notices(status, mayAct) {
		const end = () => dialogs.endDryRun(status, () => this.attempt(service.configure('main', { dry_run: '0' })));
		return [
			status.state_write_failures > 0 &&
				elements.notice('cfl-unsaved', 'warning', _('Saving state has failed. The system log says why.')),
			status.dry_run && elements.notice('cfl-dry-run', 'notice',
				status.dry_run_scans ? _('This is a dry run: cflagent changes no channel.') : _('This is a dry run: cflagent neither scans nor changes a channel.'),
				elements.button('cfl-end-dry-run', 'positive', _('End the dry run\u2026'), mayAct && end)),
			!status.radios.length && elements.notice('cfl-no-radio', 'warning',
				_('cflagent manages no radio. Each is either off under Network > Wireless, no access point, or turned off in cflagent\'s settings.'))
		];
	},

	draw() {
		if (this.pressed)
			return;
		const { status } = this.found, mayAct = L.hasViewPermission();
		this.width = this.body.clientWidth;
		const chartWidth = Math.max(this.width - CARD_PADDING, 240);
		const choose = radio => changes => {
			this.change(radio, changes);
			this.loadHistory(radio);
		};
		elements.update(this.body, html('div', { id: 'cfl-report' },
			this.failure && elements.notice('cfl-failure', 'error', this.failure),
			service.notices(this.found, mayAct && (() => this.attempt(service.start()))),
			status && [
				this.notices(status, mayAct), summary.render(status),
				status.radios.map(radio => card.render(radio, status.time, this.shownOf(radio), choose(radio),
					mayAct ? this.actions(radio, status) : null, chartWidth)),
				status.time && html('p', { class: 'cfl-faint cfl-note' },
					_('Times are by the router\'s clock, which reads %s.').format(words.when(status)))
			]));
	},

	handleSave: null,
	handleSaveApply: null,
	handleReset: null
});
