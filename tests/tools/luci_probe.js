// Runs in the browser for test_luci.py, which defines SOURCES, STATUSES and VALUES.
// It loads the page's modules as LuCI does, and reports what they drew.

String.prototype.format = function(...values) { return this.replace(/%[sd]/g, () => values.shift()); };

function load(name) {
	const needs = Array.from(SOURCES[name].matchAll(/'require cflagent\.(\w+)/g), match => match[1]);
	return new Function('_', 'baseclass', ...needs, SOURCES[name])(
		text => text, { extend: members => members }, ...needs.map(load));
}

function describe(status, mayAct) {
	const pressed = [];
	const root = document.body.appendChild(load('report').render(status, mayAct ? (...call) => pressed.push(call) : null));
	const each = (selector, read) => Array.from(root.querySelectorAll(selector), read);
	const box = element => {
		const { x, y, width, height } = element.getBBox();
		return {
			left: x, right: x + width, middle: x + width / 2, top: y, bottom: y + height,
			text: element.textContent, bssid: element.dataset.bssid, stroke: getComputedStyle(element).stroke
		};
	};
	each('button', button => button.click());
	return {
		pressed, text: root.innerText, markup: root.outerHTML, tags: each('*', element => element.localName),
		shapes: each('.cfl-neighbour', box), own: each('.cfl-own', box), names: each('.cfl-ssid', box),
		unheard: each('.cfl-unheard', box), ticks: each('.cfl-channel', box), threshold: each('.cfl-threshold', box)
	};
}

let result;
try {
	const options = load('options'), all = options.tabs.flatMap(tab => tab.options);
	result = {
		options: all,
		accepted: Object.fromEntries(all.map(o => [o.name, VALUES.filter(text => options.check(o, text) === true)])),
		pages: Object.fromEntries(Object.entries(STATUSES).map(([name, status]) => [name, describe(status, name != 'viewer')]))
	};
}
catch (error) {
	result = { error: error.stack };
}
document.documentElement.textContent = `RESULT:${encodeURIComponent(JSON.stringify(result))}:END`;
