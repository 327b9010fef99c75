// Follows Airflow's theme: from the page around the frame, or else from the choice it stored.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const host = frameElement?.ownerDocument.documentElement;
  const choice = () => {
    const known = ["dark", "light"];
    if (host) return known.find((name) => host.classList.contains(name));
    try {
      return known.find((name) => name === localStorage.getItem("theme"));
    } catch {
      return undefined; // The browser forbids storage.
    }
  };
  const follow = () => {
    const theme = choice() ?? (system.matches ? "dark" : "light");
    if (root.dataset.theme === theme) return;
    root.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  };
  root.classList.toggle("framed", Boolean(host));
  if (host) new MutationObserver(follow).observe(host, { attributeFilter: ["class"] });
  addEventListener("storage", follow);
  system.addEventListener("change", follow);
  follow();
})();
