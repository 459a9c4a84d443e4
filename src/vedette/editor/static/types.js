/**
 * @typedef {[number, number]} Point Metres east and north, unless it is said to be on the screen.
 * @typedef {Record<string, any>} Content A scenario, or a part of one. Its decimals may be text.
 * @typedef {"barrier" | "sensor" | "entry" | "target" | "link" | "outline" | "void" | "label" | "imported"} Type
 * @typedef {{ type: Type, index: number, within?: number }} Thing An item of one of the scenario's lists.
 *   `within` is the floor whose own list it is in. A "link" is one end, `within` its link.
 *   An "imported" one is a line of the plan, `within` its floor. Changes to it are written as choices.
 * @typedef {Thing | { type: "listed", index: number, within?: undefined }} Pick Or else a sensor from a camera list.
 * @typedef {{ clientX: number, clientY: number, target: EventTarget | null, button: number, shiftKey: boolean, altKey: boolean, pointerType: string }} Press
 *   Of a mouse, a finger, or the Enter key at the keyboard's cursor.
 * @typedef {{ move: (to: Point, event: Press) => void, end: (moved: boolean) => void }} Drag What a press goes on to do.
 * @typedef {{ floor: number, at: Point }} Spot
 * @typedef {{ kind: string, name?: string | null, ends: Spot[] }} Link
 * @typedef {{ name: string, states: Content, inherits: Content }} Model
 * @typedef {{ name: string, floor: number, at: Point, detect: number | null, ways: Way[] }} Sensor
 * @typedef {{ code?: string, text: string, detail?: string | null, level: string, things: Thing[], sensors: string[], places: any[], floor?: number | null, offers?: Offer[], noRoute?: NoRoute }} Remark
 * @typedef {{ title: string, tool?: string, dropsInk?: boolean, place?: any }} Offer A tool to take up, or a new place for the thing of a remark.
 * @typedef {{ reached: Point[][][], cutOff: Point[][][], closest: { floor: number, line: [Point, Point] } }} NoRoute Its rings are by floor.
 * @typedef {{ route: { floor: number, line: Point[] }[], chances: number[][] }} Outcome
 * @typedef {Outcome & { figure: string, of: string, notes?: string[], proof?: string, ending?: Ending, usualSeconds?: number }} Answer
 * @typedef {"finished" | "cut short" | "stalled" | "unsettled"} Ending Of a proof.
 * @typedef {Outcome & { sensors: Sensor[], notes: string[], content: Content }} Suggestion
 */

/**
 * @typedef {object} Way
 * @property {string} name
 * @property {number | null} heading
 * @property {number} fov
 * @property {number} range The far edge of the ground that is seen, which need not be its `range` key.
 * @property {Partial<Record<"range" | "pixels" | "night" | "tilt", number>>} limits Where each would end it.
 * @property {Point[][]} rings
 * @property {Side | null} side
 */

/**
 * @typedef {object} Side In metres along the ground, and above it.
 * @property {number | null} near Null if it sees no ground.
 * @property {number | null} far
 * @property {number} width Of the drawing.
 * @property {{ name: string, density: number, near: number, far: number }[]} zones
 * @property {{ height: number, intruder: number, tilt: number, top: number, rays: Point[] } | null} mount
 */

/**
 * @typedef {object} Site One floor's drawing.
 * @property {string | null} name
 * @property {number} edition
 * @property {[Point, Point]} box
 * @property {Point[] | null} outline
 * @property {Point[][] | null} area The rings of the part that has a floor, unless all of it has.
 * @property {[string, Point][]} rooms
 * @property {number[]} toMetres A matrix, as in SVG, from the scenario's own coordinates.
 * @property {number} decimals
 * @property {boolean} measured
 * @property {boolean} toScale
 * @property {{ address: string, corners: Point[], smooth: boolean } | null} picture
 * @property {Point[][]} streets
 * @property {Point[][]} solids
 * @property {{ style: string, lines: Point[][] }[]} barriers
 * @property {[string, Point][]} labels
 * @property {Record<string, [string, number, number[]]>} styles Colour, width and dashes.
 */

/**
 * @typedef {object} Kind Of barrier.
 * @property {string} title
 * @property {boolean} blocksSight
 * @property {number | "never"} usualDelay What counts if none is written.
 * @property {number | null} newDelay What a new one is written with.
 * @property {{ name: string, delay: number | string, source: string }[]} presets None if it has no delay.
 * @property {number} rank Where two run along each other, the one of lower rank replaces the other.
 * @property {number} reach Metres within which it does so.
 */

/**
 * @typedef {{ name: string, lines: number, readAs: string | null }} Layer
 * @typedef {{ kind: string, reason: string, why: string }} Doubt `kind` is what the line is drawn as.
 * @typedef {{ floor: number, of: Content, layer: string, doubt: Doubt, shape: Point[][], alike: number, effect: string }} RankedDoubt
 * @typedef {object} Imported What one floor's file gave.
 * @property {number} floor
 * @property {number} edition
 * @property {{ of: Content, read: Content, shape: Point[][], solid: boolean }[]} lines `of` is a choice's pick of it.
 * @property {Map<number, Set<string>>} chosen For a line's number, the keys of the picks that fit it.
 * @property {Layer[]} layers
 */

export {};
