/** With nobody logged in nothing can be sent, but whoever is about to leave the ship should know that it is there. */
import { element } from "./dom.js";
import { countOnDevice } from "./drafts.js";

const count = countOnDevice();
const text = `${count === 1 ? "1 record is" : `${count} records are`} waiting on this device. Whoever typed them must log in here to send them.`;
if (count) document.getElementById("tray-alert").append(element("p", { className: "notice warning" }, text));
