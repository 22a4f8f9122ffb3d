// A link may lead to a card that is folded away, and paper cannot unfold anything.
function relicaShow(hash) {
  const target = document.getElementById(hash.slice(1));
  target?.closest("details")?.setAttribute("open", "");
  target?.scrollIntoView({behavior: "instant"});
}
if (!window.relicaPlaces) {
  // MNE rewrites the address while the page scrolls, so Back needs our own memory.
  window.relicaPlaces = [];
  const asked = location.hash;
  addEventListener("click", event => {
    const link = event.target.closest("a[href^='#relica-']");
    if (!link) return;
    event.preventDefault();
    relicaPlaces.push(scrollY);
    history.pushState(null, "", link.hash);
    relicaShow(link.hash);
  });
  addEventListener("popstate", () => {
    const top = relicaPlaces.pop();
    if (top !== undefined) setTimeout(() => scrollTo({top, behavior: "instant"}));
  });
  addEventListener("load", () => asked.startsWith("#relica-") && setTimeout(relicaShow, 0, asked));
  addEventListener("beforeprint", () => {
    for (const part of document.querySelectorAll("details")) part.open = true;
  });
}
