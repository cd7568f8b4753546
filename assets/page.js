// What every page does in the browser: it holds the key to its studies, and lets Escape end a presentation.
export default ({ data, setTriggerValue }) => {
  const { name, key, seconds, session, work } = data;
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${name}=${key}; Max-Age=${seconds}; Path=/; SameSite=Strict${secure}`;

  // A new session opens what the browser last used, which may be another tab's work. This tab then asks for its own.
  const own = sessionStorage.getItem(name);
  const before = window.rezoneSession;
  window.rezoneSession = session;
  if (work) sessionStorage.setItem(name, work);
  else sessionStorage.removeItem(name);
  if (session !== before && own && own !== work) setTriggerValue("work", own);

  if (before) return;
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") document.querySelector(".st-key-rz-present input:checked")?.click();
  });
};
