'use strict';
'require view';
'require form';
'require poll';
'require uci';
'require cflagent.elements as elements';
'require cflagent.options as options';
'require cflagent.service as service';
'require cflagent.words as words';

// An empty field writes nothing, so that a radio inherits from the section for all radios, and
// that from config.yaml. The daemon names the radios: a typed name could be wrong, and
// /etc/config/wireless would show this page the Wi-Fi keys.

const html = elements.html;

function addField(section, tab, option, forRadio) {
	const isFlag = option.kind == 'flag', isBoolean = isFlag || option.kind == 'boolean';
	const widget = isFlag && !forRadio ? form.Flag : isBoolean || option.choices ? form.ListValue : form.Value;
	const field = section.taboption(tab.name, widget, option.name, option.title, forRadio ? null : option.help);
	const saved = id => options.shown(option, uci.get('cflagent', id, option.name));
	const inherited = _('as for all radios');

	field.cfgvalue = saved;
	if (widget == form.Flag) {
		field.default = option.fallback;
	}
	else if (widget == form.ListValue) {
		const fallback = isBoolean ? options.onOff[option.fallback] : option.fallback;
		field.value('', forRadio && !isFlag ? inherited : _('default (%s)').format(fallback));
		for (const choice of option.choices || ['1', '0'])
			field.value(choice, isBoolean ? options.onOff[choice] : choice);
	}
	else {
		field.placeholder = forRadio ? inherited : option.fallback;
		// The daemon reads more spellings than the form knows, so what is in the file may stay.
		field.validate = (id, text) => text === saved(id) || options.check(option, text || '');
	}
	return field;
}

// Gives its fields, by name. `radio` is that of the status, if the daemon manages it.
function addSection(map, name, title, radio) {
	const forRadio = name != 'main', fields = {};
	const section = map.section(form.NamedSection, name, forRadio ? 'radio' : 'cflagent', title);
	for (const tab of options.tabs.filter(tab => !tab.band || !radio?.band || tab.band == radio.band)) {
		section.tab(tab.name, tab.title);
		for (const option of tab.options.filter(option => !(forRadio && option.daemon)))
			fields[option.name] = addField(section, tab, option, forRadio);
	}
	// One that names no radio must be able to go, since the daemon refuses it.
	if (forRadio && !radio) {
		const remove = section.taboption(options.tabs[0].name, form.Button, '_remove', '\u00a0');
		remove.inputtitle = _('Remove these settings');
		remove.inputstyle = 'remove';
		remove.onclick = () => map.save(() => {
			uci.remove('cflagent', name);
			map.children.splice(map.children.indexOf(section), 1);
		});
	}
	return fields;
}

// Puts a warning under a list of channels that leaves a radio none. Gives what brings it up to date.
function warnOfEmptyBands(fields, radios) {
	const places = new Map();
	for (const [name, { channels }] of fields) {
		places.set(name, html('div', { class: 'cfl-warnings' }));
		channels.renderWidget = function(...values) {
			return html('div', {}, form.Value.prototype.renderWidget.apply(this, values), places.get(name));
		};
	}
	const typed = name => fields.get(name)?.channels.formvalue(name)?.trim();
	return () => places.forEach((place, name) => place.replaceChildren(...radios
		.filter(radio => name == (typed(radio.device) ? radio.device : 'main') && options.leavesNone(typed(name), radio.band))
		.map(radio => html('div', { class: 'alert-message warning' },
			_('This list has no channel on %s, so %s can never move. List some there too, or give each radio a list of its own.')
				.format(words.radio(radio), radio.device || radio.interface)))));
}

return view.extend({
	load() {
		return Promise.all([service.look(), uci.load('cflagent')]);
	},

	render([found]) {
		const radios = found.status?.radios || [];
		const names = new Set([...radios.map(radio => radio.device).filter(Boolean), ...uci.sections('cflagent', 'radio').map(each => each['.name'])]);
		for (const name of ['main', ...names])
			if (L.hasViewPermission() && !uci.get('cflagent', name))
				uci.add('cflagent', name == 'main' ? 'cflagent' : 'radio', name);

		const map = new form.Map('cflagent', _('Wi-Fi channel settings'),
			_('A radio\'s own settings win over those for all radios. An empty field takes its value from /etc/cflagent/config.yaml, or else the default that is shown.'));
		const fields = new Map([['main', addSection(map, 'main', _('All radios'))]]);
		for (const name of names) {
			const radio = radios.find(radio => radio.device == name);
			fields.set(name, addSection(map, name, radio?.band ? _('%h, on %h').format(name, words.radio(radio)) : '%h'.format(name), radio));
		}
		const warn = warnOfEmptyBands(fields, radios);

		const notices = html('div', {});
		const tell = found => elements.update(notices, html('div', {}, service.notices(found, L.hasViewPermission() && service.start)));
		tell(found);
		poll.add(() => service.look().then(tell));
		return map.render().then(node => {
			warn();
			return html('div', { oninput: warn }, html('link', { rel: 'stylesheet', href: L.resource('cflagent/style.css') }), notices, node);
		});
	}
});
