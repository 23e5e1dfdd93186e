'use strict';
'require baseclass';
'require cflagent.elements as elements';
'require cflagent.words as words';

// A 5 GHz radio's radar channels: what they would win and cost, or how they are doing.

const html = elements.html;
const STATES = {
	free: _('No radar rules'),
	unchecked: _('Needs a radar check'),
	checking: _('Radar check under way'),
	checked: _('Checked for radar'),
	barred: _('Barred after radar'),
	avoided: _('Avoided')
};

function block(each) {
	return html('li', { class: `cfl-block cfl-${each.state}${each.current ? ' cfl-current' : ''}` },
		html('strong', {}, each.name, each.current && ` \u00b7 ${_('in use')}`),
		html('div', {}, STATES[each.state]),
		each.why && html('small', {}, words.sentence(each.why)),
		each.wait_s > 0 && html('small', {}, _('For another %s').format(words.duration(each.wait_s))),
		each.radar_hits > 0 && html('small', {}, _('Radar hits: %d').format(each.radar_hits)));
}

function terms(offer) {
	return [[_('Gain:'), offer.gain], [_('Cost:'), offer.cost]]
		.map(([name, text]) => html('p', {}, html('strong', {}, name), ' ', words.sentence(text)));
}

return baseclass.extend({
	terms,

	// `turnOn` is null for one who may only look.
	render({ interface: name, radar }, turnOn) {
		return radar && html('div', { id: `cfl-radar-${name}`, class: 'cfl-radar' },
			html('h4', {}, radar.enabled ? _('Radar channels') : _('Radar channels are off')),
			radar.offer && html('div', { class: 'cfl-callout' }, terms(radar.offer),
				elements.button(`cfl-offer-${name}`, 'action', radar.enabled ? _('Allow radar checks\u2026') : _('Use radar channels\u2026'), turnOn)),
			(radar.enabled || radar.events > 0) && elements.facts([
				[_('Radar checks'), radar.checks],
				[_('Radar hits'), radar.events],
				[_('Off the air in all'), words.duration(radar.outage_s)],
				[_('Checks in the last 24 hours'), _('%d s of %d s').format(radar.outage_today_s, radar.max_outage_s_per_day)],
				[_('After radar it goes to'), radar.fallback]
			]),
			html('ul', { class: 'cfl-blocks' }, radar.blocks.map(block)));
	}
});
