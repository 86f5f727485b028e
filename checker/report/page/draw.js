"use strict";
// Helpers for building the page. Text from a run only ever becomes a text node.

const RULES = [
  ["fast", "#2a9d62"], ["slow", "#2f78c4"], ["direct-skip", "#8b95a3"],
  ["indirect-certificate", "#8a5cc9"], ["indirect-evidence", "#e8a020"], ["indirect-skip", "#3a424e"],
];
const RED = "#c62f26", GRID = "#e3e7ec", INK = "#1c2430";

const byId = id => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const label = (x, y, text, anchor = "start", kind = "") => svg("text", {x, y, "text-anchor": anchor, class: kind}, text);
const line = (x1, y1, x2, y2, stroke, more = {}) => svg("line", {x1, y1, x2, y2, stroke, ...more});
const box = (x, y, width, height, color, tip, more = {}) =>
  svg("rect", {x, y, width, height, fill: color, ...more}, ...(tip ? [svg("title", {}, tip)] : []));
const key = (style, text) => html("span", {}, html("i", {style}), text);
const clip = (text, length) => text.length > length ? text.slice(0, length - 1) + "…" : text;
const figure = value => String(Number(value.toPrecision(3)));

// step returns a round interval that cuts range into at most count parts.
function step(range, count) {
  const power = 10 ** Math.floor(Math.log10(range / count));
  return [1, 2, 5, 10].map(factor => factor * power).find(size => range / size <= count);
}

// unpack returns the JSON in a template element, or null if the page has none.
async function unpack(id) {
  if (!byId(id)) return null;
  const binary = atob(byId(id).content.textContent.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = Uint8Array.from(binary, c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
