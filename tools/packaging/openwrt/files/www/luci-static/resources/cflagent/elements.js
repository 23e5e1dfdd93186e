'use strict';
'require baseclass';

// Builds elements whose children are always text or other elements. LuCI's own E() takes a lone
// string for HTML, and an SSID is whatever a stranger chose to send.

function fill(element, attributes, children) {
	for (const [name, value] of Object.entries(attributes)) {
		if (typeof value == 'function')
			element.addEventListener(name, value);
		else if (value != null && value !== false)
			element.setAttribute(name, value);
	}
	element.append(...children.flat(Infinity).filter(child => child || child === 0));
	return element;
}

return baseclass.extend({
	html(tag, attributes, ...children) {
		return fill(document.createElement(tag), attributes, children);
	},

	svg(tag, attributes, ...children) {
		return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
	}
});
