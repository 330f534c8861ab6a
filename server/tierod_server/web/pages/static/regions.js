// Replaces a page's live regions with newer ones, and keeps what its reader was doing in them.

// A region waits this long after a key or a press in it, and no longer: its state must be current.
const PAUSE_MS = 10_000;
const FOCUSABLE = "a, summary, input, button";

const liveRegions = () => document.querySelectorAll("[data-live]");
const served = new Map([...liveRegions()].map((region) => [region.id, region.outerHTML]));
const touched = new Map();

for (const type of ["keydown", "input", "pointerdown"]) {
  document.addEventListener(type, ({ target }) => {
    touched.set(target.closest("[data-live]")?.id, Date.now());
  });
}

function keepEntries(region, fresh) {
  const inputs = [...fresh.querySelectorAll("input")];
  for (const old of region.querySelectorAll("input")) {
    const same = inputs.find((it) => it.name === old.name && it.form.action === old.form.action);
    if (same && old.value !== old.defaultValue) same.value = old.value;
  }
  const details = fresh.querySelectorAll("details");
  region.querySelectorAll("details").forEach((old, index) => {
    details[index]?.toggleAttribute("open", old.open);
  });
}

/** The control that stands for the focused one, found by its id or by what it leads to. */
function findFocused(region, fresh) {
  const [before, after] = [region, fresh].map((root) => [...root.querySelectorAll(FOCUSABLE)]);
  const focused = document.activeElement;
  const purpose = (it) => it.id || [it.tagName, it.name, it.getAttribute("href"), it.form?.action];
  const isSame = (it) => String(purpose(it)) === String(purpose(focused));
  const place = before.filter(isSame).indexOf(focused);
  return after.filter(isSame)[place];
}

function replace(region, fresh) {
  const focused = findFocused(region, fresh);
  const scrolled = [...region.querySelectorAll("[id]")].map((it) => ({
    id: it.id,
    left: it.scrollLeft,
    top: it.scrollTop,
  }));
  keepEntries(region, fresh);
  // A drawn plot moves to the new region, and is then updated, so that nothing flickers.
  for (const plot of region.querySelectorAll(".plot")) {
    fresh.querySelector(`#${plot.parentElement.id} .plot`)?.replaceWith(plot);
  }
  region.replaceWith(fresh);
  for (const { id, left, top } of scrolled) document.getElementById(id)?.scrollTo(left, top);
  focused?.focus({ preventScroll: true });
}

export function replaceRegions(page, { atOnce }) {
  for (const region of liveRegions()) {
    const fresh = page.getElementById(region.id);
    const isInUse = !atOnce && Date.now() - touched.get(region.id) < PAUSE_MS;
    if (fresh && !isInUse && fresh.outerHTML !== served.get(region.id)) {
      served.set(region.id, fresh.outerHTML);
      replace(region, document.adoptNode(fresh));
    }
  }
}
