// Keeps a page current while its sweep runs, and changes views without losing the reader's place.
"use strict";

const RUNNING_MS = 1500;
const DONE_MS = 10000;
let latest = null;

async function fetched(url, signal) {
  const response = await fetch(url, { signal });
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// Puts a part of a new page in the old one's place, with the same folds open and the same element in focus.
function replace(old, fresh) {
  const folds = [...old.querySelectorAll("details")].map((fold) => fold.open);
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  const place = [...old.querySelectorAll("a, summary")].indexOf(focused);
  old.replaceWith(fresh);
  fresh.querySelectorAll("details").forEach((fold, at) => (fold.open = folds[at] ?? false));
  const next = focused?.id ? document.getElementById(focused.id) : fresh.querySelectorAll("a, summary")[place];
  next?.focus({ preventScroll: true });
}

function remember(url, isNew) {
  history[isNew ? "pushState" : "replaceState"](null, "", url);
  sessionStorage.setItem("view", url);
}

async function choose(event) {
  const { form, name } = event.target;
  const query = new URLSearchParams(new FormData(form));
  query.set("changed", name);
  latest?.abort();
  const own = (latest = new AbortController());
  document.querySelector("main").setAttribute("aria-busy", "true");
  try {
    const main = (await fetched(`/?${query}`, own.signal)).querySelector("main");
    replace(document.querySelector("main"), main);
    remember(main.dataset.url ?? `/?${query}`, true);
  } catch {
    if (!own.signal.aborted) form.submit();
  }
}

async function follow() {
  const old = document.getElementById("progress");
  try {
    const fresh = old && !document.hidden && (await fetched("/progress")).getElementById("progress");
    if (fresh && old.isConnected) {
      const results = fresh.dataset.stored !== old.dataset.stored && (await fetched(location.href)).getElementById("results");
      if (old.isConnected) {
        if (results) replace(document.getElementById("results"), results);
        if (fresh.outerHTML !== old.outerHTML) replace(old, fresh);
      }
    }
  } catch {
    old.querySelector("p").textContent = "The server does not answer.";
  }
  setTimeout(follow, old?.hasAttribute("data-done") ? DONE_MS : RUNNING_MS);
}

async function copy(button) {
  const command = document.getElementById("rerun");
  getSelection().selectAllChildren(command);
  const isCopied = await navigator.clipboard?.writeText(command.textContent).then(() => true, () => false);
  button.textContent = isCopied ? "Copied" : "Selected";
}

const { url } = document.querySelector("main").dataset;
if (url) {
  remember(url, false);
  addEventListener("popstate", () => location.reload());
  document.addEventListener("change", choose);
  setTimeout(follow, RUNNING_MS);
}
document.getElementById("back")?.setAttribute("href", sessionStorage.getItem("view") ?? "/");
document.getElementById("copy")?.addEventListener("click", (event) => copy(event.target));
