// As much of LuCI's JavaScript as the page uses, for a machine that has no copy of LuCI.
// Its markup has LuCI's names, so that the same tests run on either. Like LuCI, it takes the
// titles of a form for HTML.

const _ = text => text;

String.prototype.format = function(...values) {
	const escaped = value => String(value).replace(/[&"'<>]/g, c => `&#${c.charCodeAt(0)};`);
	return this.replace(/%([sdh])/g, (_, kind) => ({ s: String, d: Math.trunc, h: escaped })[kind](values.shift()));
};

function LuCI(env) {
	const make = (tag, properties, ...children) => {
		const element = Object.assign(document.createElement(tag), properties);
		element.append(...children);
		return element;
	};
	const baseclass = { extend: members => members };

	const rpc = {
		declare: ({ object, method, params }) => async (...values) => {
			const given = Object.fromEntries(params.map((name, index) => [name, values[index]]));
			const body = JSON.stringify({ id: 1, method: 'call', params: [env.sessionid, object, method, given] });
			const { result: [status, reply] } = await (await fetch(env.ubuspath, { method: 'POST', body })).json();
			if (status)
				throw new Error(`RPC call to ${object}/${method} failed with ubus code ${status}`);
			return reply;
		}
	};

	const poll = {
		async add(task) {
			for (;;) {
				await new Promise(resolve => setTimeout(resolve));
				await Promise.all([task(), new Promise(resolve => setTimeout(resolve, 1000 * env.pollinterval))]);
			}
		}
	};

	let sections, pending = [];
	const callUci = (method, given) => rpc.declare({ object: 'uci', method, params: Object.keys(given) })(...Object.values(given));
	const uci = {
		load: config => callUci('get', { config }).then(reply => sections = reply.values),
		get: (config, name, option) => (option ? sections[name]?.[option] : sections[name]) ?? null,
		sections: (config, type) => Object.values(sections).filter(section => section['.type'] == type),
		add(config, type, name) {
			sections[name] = {};
			pending.push(['add', { config, type, name, values: {} }]);
		},
		remove: (config, section) => pending.push(['delete', { config, section }])
	};

	const overlay = make('div', { id: 'modal_overlay', hidden: true });
	const ui = {
		showModal(title, children) {
			overlay.replaceChildren(make('div', { className: 'modal' }, make('h4', {}, ...title), ...children));
			overlay.hidden = false;
		},
		hideModal: () => overlay.hidden = true,
		async instantiateView(path) {
			const view = await require(`view/${path}`), place = document.getElementById('view');
			document.body.append(overlay);
			place.append(await view.render(await view.load()));
			if (view.handleSaveApply !== null && !env.nodespec.readonly)
				place.append(make('div', { className: 'cbi-page-actions' }, make('button', {
					className: 'btn cbi-button-apply',
					onclick: () => form.map.save().then(
						() => fetch(`${env.scriptname}/admin/uci/apply?sid=${env.sessionid}`, { method: 'POST' }).then(() => location.reload()),
						error => ui.showModal(['Save error'], [error.message, make('button', { onclick: ui.hideModal }, 'Dismiss')]))
				}, 'Save & Apply')));
		}
	};

	class Value {
		renderWidget(name, index, value) {
			const oninput = () => this.input.classList.toggle('cbi-input-invalid', this.validate(name, this.input.value) !== true);
			return this.input = make('input', { type: 'text', value: value ?? '', placeholder: this.placeholder ?? '', oninput });
		}
		formvalue() { return this.input.value; }
		stored() { return this.formvalue(); }
		validate() { return true; }
	}
	class ListValue extends Value {
		choices = [];
		value(value, text) { this.choices.push(make('option', { value, text })); }
		renderWidget(name, index, value) { return this.input = Object.assign(make('select', {}, ...this.choices), { value: value ?? '' }); }
	}
	class Flag extends Value {
		renderWidget(name, index, value) { return this.input = make('input', { type: 'checkbox', checked: (value ?? this.default) == '1' }); }
		formvalue() { return this.input.checked ? '1' : '0'; }
		stored() { return this.formvalue() == this.default ? '' : this.formvalue(); }
	}
	class Button extends Value {
		cfgvalue() { return null; }
		renderWidget() { return this.input = make('button', { className: 'btn', onclick: this.onclick }, this.inputtitle); }
	}

	class NamedSection {
		tabs = new Map();
		constructor(name, type, title) { Object.assign(this, { name, title }); }
		tab(name, title) { this.tabs.set(name, { title, fields: [] }); }
		taboption(tab, Widget, option, title, help) {
			this.tabs.get(tab).fields.push(Object.assign(new Widget(), { option, title, help }));
			return this.tabs.get(tab).fields.at(-1);
		}
		renderField(field) {
			const row = make('div', { className: 'cbi-value' }, make('label', { innerHTML: field.title }),
				make('div', {}, field.renderWidget(this.name, 0, field.cfgvalue(this.name)), make('small', { innerHTML: field.help ?? '' })));
			row.dataset.name = field.option;
			field.input.disabled = env.nodespec.readonly;
			return row;
		}
		render() {
			const tabs = Array.from(this.tabs.values());
			const panes = tabs.map(({ fields }, index) => make('div', { hidden: index > 0 }, ...fields.map(this.renderField, this)));
			const links = tabs.map(({ title }, index) => make('li', {},
				make('a', { href: '#', onclick: () => !panes.map((pane, other) => pane.hidden = other != index) }, title)));
			const section = make('div', { className: 'cbi-section' }, make('h3', { innerHTML: this.title }),
				make('ul', { className: 'cbi-tabmenu' }, ...links), make('div', { id: `cbi-cflagent-${this.name}` }, ...panes));
			return section;
		}
	}

	class FormMap {
		children = [];
		root = make('div', {});
		constructor(config, title, description) { form.map = Object.assign(this, { config, title, description }); }
		section(Section, ...values) { return this.children[this.children.push(new Section(...values)) - 1]; }
		async render() {
			this.root.replaceChildren(make('h2', {}, this.title), make('p', {}, this.description), ...this.children.map(each => each.render()));
			return this.root;
		}
		async save(also) {
			const { config } = this, changes = [];
			for (const { name: section, tabs } of this.children)
				for (const field of Array.from(tabs.values(), tab => tab.fields).flat()) {
					const value = field.stored(), valid = field.validate(section, value);
					if (valid !== true)
						throw new Error(valid);
					if (value != (field.cfgvalue(section) ?? ''))
						changes.push(value ? ['set', { config, section, values: { [field.option]: value } }] : ['delete', { config, section, options: [field.option] }]);
				}
			pending.push(...changes);
			also?.();
			for (const change of pending.splice(0))
				await callUci(...change);
			await uci.load(config);
			return this.render();
		}
	}
	const form = { Map: FormMap, NamedSection, Value, ListValue, Flag, Button };

	const modules = { baseclass, view: baseclass, rpc, poll, uci, ui, form };
	const require = async name => modules[name] ??= (async () => {
		const source = await (await fetch(`${env.resource}/${name.replaceAll('.', '/')}.js`)).text();
		const needs = Array.from(source.matchAll(/^'require ([\w.]+)(?: as (\w+))?'/gm));
		const values = await Promise.all(needs.map(([, need]) => require(need)));
		return new Function(...needs.map(([, need, alias]) => alias || need), source)(...values);
	})();

	return {
		require,
		resource: path => `${env.resource}/${path}`,
		url: path => `${env.scriptname}/${path}`,
		resolveDefault: (promise, fallback) => promise.catch(() => fallback),
		hasViewPermission: () => !env.nodespec.readonly
	};
}
