// A link may lead to a card that is folded away, and paper cannot unfold anything.
function relicaUnfold(hash) {
  const target = document.getElementById(hash.slice(1));
  target?.closest("details")?.setAttribute("open", "");
  return target;
}
addEventListener("click", event => {
  const link = event.target.closest("a[href^='#relica-']");
  if (link) relicaUnfold(link.hash);
});
addEventListener("load", () => {
  if (location.hash.startsWith("#relica-")) setTimeout(() => relicaUnfold(location.hash)?.scrollIntoView());
});
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details")) part.open = true;
});
