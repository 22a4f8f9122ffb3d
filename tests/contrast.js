// List the texts whose contrast is below 4.5, which WCAG AA asks of small text.
function parse(colour) {
  const [red, green, blue, alpha = 1] = colour.match(/[\d.]+/g).map(Number);
  return { rgb: [red, green, blue], alpha };
}

function blend(top, below, opacity = 1) {
  const alpha = top.alpha * opacity;
  return top.rgb.map((value, n) => alpha * value + (1 - alpha) * below[n]);
}

function luminance(rgb) {
  const [red, green, blue] = rgb
    .map((value) => value / 255)
    .map((x) => (x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function ground(element) {
  if (!element) return [255, 255, 255];
  const style = getComputedStyle(element);
  const below = blend(parse(style.backgroundColor), ground(element.parentElement));
  // Bootstrap paints a table's stripes as a shadow inside the cell.
  const isPainted = style.boxShadow.includes("9999px inset");
  return isPainted ? blend(parse(style.boxShadow.split(")")[0]), below) : below;
}

function opacity(element) {
  return element ? getComputedStyle(element).opacity * opacity(element.parentElement) : 1;
}

const faint = {};
for (const element of document.body.querySelectorAll("*")) {
  const own = [...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE);
  const text = element.placeholder || own.map((node) => node.data).join("").trim();
  if (!text || !element.getClientRects().length || element.closest(":disabled")) continue;
  const style = getComputedStyle(element, element.placeholder ? "::placeholder" : null);
  const ink = parse(element instanceof SVGElement ? style.fill : style.color);
  const below = ground(element);
  const both = [below, blend(ink, below, opacity(element))].map(luminance);
  const ratio = (Math.max(...both) + 0.05) / (Math.min(...both) + 0.05);
  if (ratio < 4.5) faint[text.slice(0, 40)] = Math.round(100 * ratio) / 100;
}
return faint;
