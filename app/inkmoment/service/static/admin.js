// Unlock the admin's tools. The token stays in memory, and goes with the tab.

import { onSubmit } from "./actions.js";
import { secrets } from "./api.js";
import "./desk.js";
import { byId } from "./dom.js";
import * as lists from "./lists.js";
import * as queue from "./queue.js";
import * as templates from "./templates.js";
import * as training from "./training.js";

// `reload` fetches the models and templates again, and `tryForm` reads a file by a template.
export function setUp(reload, tryForm) {
  training.setUp(reload);
  templates.setUp(reload, tryForm);
  onSubmit("sign-in", async () => {
    secrets.token = byId("token").value.trim();
    await training.watchJobs();
    await Promise.all([lists.refresh(), templates.refresh(), queue.refresh()]);
    byId("admin-tools").hidden = byId("keep").hidden = false;
    byId("sign-in").hidden = true;
  });
}
