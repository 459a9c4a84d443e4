/**
 * @typedef {[number, number]} Point Metres east and north, unless it is said to be on the screen.
 * @typedef {Record<string, any>} Content A scenario, or a part of one. Its decimals may be text.
 * @typedef {"barrier" | "sensor" | "entry" | "target"} Type
 * @typedef {{ type: Type, index: number }} Thing An item of one of the scenario's lists.
 * @typedef {Thing | { type: "listed", index: number }} Pick Or else a sensor from a camera list.
 * @typedef {{ name: string, states: Content, inherits: Content }} Model
 * @typedef {{ name: string, at: Point, detect: number | null, ways: Way[] }} Sensor
 * @typedef {{ text: string, level: string, things: Thing[], sensors: string[], places: Point[] }} Remark
 * @typedef {{ route: Point[], chances: number[][] }} Outcome
 * @typedef {Outcome & { figure: string, of: string, notes?: string[], proof?: string }} Answer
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
 * @typedef {object} Site
 * @property {number} edition
 * @property {[Point, Point]} box
 * @property {Point[] | null} outline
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

export {};
