/** The user's unsent work. Every page loads this module, says what is waiting, and goes on sending it. */
import { Drafts } from "./drafts.js";
import { forgetPages, keepPages } from "./offline.js";
import { Outbox } from "./outbox.js";
import { Tray } from "./tray.js";

const { user, joined, start } = document.getElementById("tray-alert").dataset;

// Two installations may take turns at one address, and both have a user 1.
const owner = `${user}-${joined}`;
export const drafts = new Drafts(owner);
export const outbox = new Outbox(drafts, Number(user));
export const tray = new Tray(drafts, outbox);
export const keepOffline = (...addresses) => keepPages(owner, start, addresses);

tray.render();
outbox.flush();
forgetPages({ except: owner });
document.querySelector("form.account")?.addEventListener("submit", () => forgetPages({}));
if (location.pathname === start) keepOffline();
