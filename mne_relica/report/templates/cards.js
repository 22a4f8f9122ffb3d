// Go from a map to its card, which may be folded away.
function relicaShow(event, link) {
  const card = document.getElementById(link.hash.slice(1));
  event.preventDefault();
  card.closest("details")?.setAttribute("open", "");
  card.scrollIntoView();
}
