'use strict';
'require view';
'require form';
'require poll';
'require rpc';
'require uci';
'require ui';
'require cflagent.elements as elements';
'require cflagent.options as options';

// An empty field writes nothing, so that a radio inherits from the section for all radios, and
// that from config.yaml.

const html = elements.html;
const callStatus = rpc.declare({ object: 'cflagent', method: 'status', reject: true });
const COLUMNS = ['enabled', 'channels', 'quiet_hours', 'dfs'];

function addField(section, tab, option, forRadio) {
	const onOff = { 1: _('on'), 0: _('off') };
	const isFlag = option.kind == 'flag', isBoolean = isFlag || option.kind == 'boolean';
	const widget = isFlag && !forRadio ? form.Flag : isBoolean || option.choices ? form.ListValue : form.Value;
	const field = section.taboption(tab.name, widget, option.name, option.title, option.help);
	const saved = id => options.shown(option, uci.get('cflagent', id, option.name));
	const inherited = isFlag ? _('on') : _('as for all radios');

	field.cfgvalue = saved;
	field.modalonly = forRadio && !COLUMNS.includes(option.name) || null;
	// The table would take a value for HTML.
	field.textvalue = id => html('span', {}, (isBoolean ? onOff[saved(id)] : saved(id)) ?? inherited);
	if (widget == form.Flag) {
		field.default = option.fallback;
	}
	else if (widget == form.ListValue) {
		const fallback = isBoolean ? onOff[option.fallback] : option.fallback;
		field.value('', forRadio && !isFlag ? inherited : _('default (%s)').format(fallback));
		for (const choice of option.choices || ['1', '0'])
			field.value(choice, isBoolean ? onOff[choice] : choice);
	}
	else {
		field.placeholder = forRadio ? inherited : option.fallback;
		// The daemon reads more spellings than the form knows, so what is in the file may stay.
		field.validate = (id, text) => text === saved(id) || options.check(option, text || '');
	}
}

function addFields(section, forRadio) {
	for (const tab of options.tabs) {
		section.tab(tab.name, tab.title);
		for (const option of tab.options.filter(option => !(forRadio && option.daemon)))
			addField(section, tab, option, forRadio);
	}
}

function refusal(status) {
	const text = status
		? status.reload_error && _('These settings were refused, and the old ones are in force:') + ' ' + status.reload_error
		: _('cflagent is not running, or is still starting. The system log says why.');
	return html('div', { class: text && 'alert-message warning' }, text);
}

return view.extend({
	load() {
		return Promise.all([L.resolveDefault(callStatus(), null), uci.load('cflagent')]);
	},

	render([status]) {
		// The daemon names the radios, since /etc/config/wireless would show this page the keys.
		const devices = (status?.radios || []).map(radio => radio.device).filter(Boolean);
		for (const name of ['main', ...devices])
			if (L.hasViewPermission() && !uci.get('cflagent', name))
				uci.add('cflagent', name == 'main' ? 'cflagent' : 'radio', name);

		const map = new form.Map('cflagent', _('Wi-Fi channel settings'),
			_('An empty field takes its value from /etc/cflagent/config.yaml, or else the default that is shown.'));
		addFields(map.section(form.NamedSection, 'main', 'cflagent', _('All radios')), false);

		const radios = map.section(form.GridSection, 'radio', _('Single radios'),
			_('Each is named as in the wireless settings, such as radio0. Its options win over those above.'));
		radios.addremove = true;
		radios.nodescriptions = true;
		radios.modaltitle = id => _('Settings of %h').format(id);
		// Saving a radio's dialog redraws the form, which would lose what was typed above, even a
		// tick for a dry run.
		radios.renderMoreOptionsModal = function(...values) {
			const open = () => form.GridSection.prototype.renderMoreOptionsModal.apply(this, values);
			return map.readonly ? open()
				: map.parse().then(open, error => ui.addNotification(null, html('p', {}, error.message), 'error'));
		};
		addFields(radios, true);

		const notice = html('div', { id: 'cfl-refusal' }, refusal(status));
		poll.add(() => L.resolveDefault(callStatus(), null).then(now => notice.replaceChildren(refusal(now))));
		return map.render().then(node => html('div', {}, notice, node));
	}
});
