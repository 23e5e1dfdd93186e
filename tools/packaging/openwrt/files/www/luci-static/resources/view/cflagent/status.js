'use strict';
'require view';
'require poll';
'require rpc';
'require ui';
'require cflagent.elements as elements';
'require cflagent.report as report';

const html = elements.html;

function call(method, radio, for_s) {
	return rpc.declare({ object: 'cflagent', method, params: ['interface', 'for_s'], reject: true })(radio, for_s);
}

return view.extend({
	load() {
		return L.resolveDefault(call('status'), null);
	},

	render(status) {
		this.body = html('div', { id: 'cfl-report' });
		this.show(status);
		poll.add(() => this.refresh());
		return html('div', { class: 'cbi-map' },
			html('link', { rel: 'stylesheet', href: L.resource('cflagent/style.css') }),
			html('h2', {}, _('Wi-Fi channels')),
			html('div', { class: 'cbi-map-descr' },
				_('Each radio listens to its neighbours, and learns a channel that keeps clear of them.')),
			this.body);
	},

	refresh() {
		return this.load().then(status => this.show(status));
	},

	// A redraw keeps the keyboard's focus, and how far each chart is scrolled on a phone.
	show(status) {
		const charts = () => Array.from(this.body.querySelectorAll('.cfl-chart'));
		const focused = this.body.contains(document.activeElement) && document.activeElement.id;
		const scrolled = charts().map(chart => chart.scrollLeft);
		this.body.replaceChildren(report.render(status, L.hasViewPermission() ? this.act.bind(this) : null));
		charts().forEach((chart, index) => chart.scrollLeft = scrolled[index] || 0);
		if (focused)
			document.getElementById(focused)?.focus({ preventScroll: true });
	},

	act(method, radio, for_s) {
		const tell = (kind, text) => ui.addNotification(null, html('p', {}, text), kind);
		return call(method, radio, for_s).then(reply => {
			if (reply.error)
				tell('error', reply.error);
			else if (method == 'search')
				tell('info', _('A new search of %s was asked for.').format(radio) +
					(reply.radios[radio] ? ` ${_('Note:')} ${reply.radios[radio]}.` : ''));
		}, () => tell('error', _('cflagent did not answer.'))).then(() => this.refresh());
	},

	handleSave: null,
	handleSaveApply: null,
	handleReset: null
});
