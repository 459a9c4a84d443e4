/** Each module listens for what concerns it, so all that is left is to open the file. */

import "./answer.js";
import "./doubts.js";
import "./floor_tabs.js";
import "./importing.js";
import "./keyboard.js";
import "./live.js";
import "./paint_below.js";
import "./panel.js";
import "./studies.js";
import "./suggesting.js";
import "./thing_list.js";
import "./toolbar.js";
import "./trace_panel.js";
import { begin, complain } from "./files.js";

begin().catch(complain);
