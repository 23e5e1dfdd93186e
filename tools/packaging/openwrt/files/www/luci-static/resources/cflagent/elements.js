'use strict';
'require baseclass';

// Builds elements whose children are always text or other elements. LuCI's own E() takes a lone
// string for HTML, and an SSID is whatever a stranger chose to send.

const EVENTS = ['onclick', 'onchange', 'oninput'];

function fill(element, attributes, children) {
	for (const [name, value] of Object.entries(attributes)) {
		if (EVENTS.includes(name))
			element[name] = value;
		else if (value != null && value !== false)
			element.setAttribute(name, value);
	}
	element.append(...children.flat(Infinity).filter(child => child || child === 0));
	return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

function update(old, fresh) {
	if (old.nodeType == Node.TEXT_NODE) {
		if (old.data != fresh.data)
			old.data = fresh.data;
		return;
	}
	// It is the user who opens and closes a <details>.
	for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()]))
		if (name != 'open' && old.getAttribute(name) !== fresh.getAttribute(name))
			fresh.hasAttribute(name) ? old.setAttribute(name, fresh.getAttribute(name)) : old.removeAttribute(name);
	EVENTS.forEach(name => old[name] = fresh[name]);

	const kind = node => `${node.nodeName} ${node.id || ''}`;
	const wanted = Array.from(fresh.childNodes), spare = Array.from(old.childNodes);
	const children = wanted.map(child => {
		const index = spare.findIndex(other => kind(other) == kind(child));
		return index < 0 ? child : spare.splice(index, 1)[0];
	});
	spare.forEach(child => child.remove());
	children.forEach((child, index) => {
		if (old.childNodes[index] !== child)
			old.insertBefore(child, old.childNodes[index]);
		if (child !== wanted[index])
			update(child, wanted[index]);
	});
}

return baseclass.extend({
	html,

	svg(tag, attributes, ...children) {
		return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
	},

	// Makes `old` look like `fresh`. Elements stay where they can, and with them the focus and a
	// selection. One that has an id never becomes another.
	update,

	badge: (kind, text) => html('span', { class: `cfl-badge cfl-${kind}` }, text),

	// With no `onclick` it is disabled.
	button: (id, style, label, onclick) =>
		html('button', { id, class: `btn cbi-button cbi-button-${style}`, disabled: !onclick, onclick: onclick || null }, label),

	notice: (id, kind, text, button) =>
		html('div', { id, class: `alert-message ${kind} cfl-notice` }, html('div', {}, text), button),

	// `pairs` are [name, value], and those with no value are left out.
	facts: pairs => html('dl', { class: 'cfl-facts' }, pairs.filter(([, value]) => value != null)
		.map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)))),

	legend: keys => html('div', { class: 'cfl-legend' }, keys.filter(Boolean)
		.map(([kind, text]) => html('span', {}, html('i', { class: `cfl-key-${kind}` }), text))),

	table: (kind, headings, rows) => html('table', { class: `cfl-table ${kind}` },
		headings && html('tr', {}, headings.map(heading => html('th', {}, heading))), rows),

	row: (kind, ...cells) => html('tr', { class: kind }, cells.map(cell => html('td', {}, cell)))
});
