// The parts of the API's messages that the workbench reads. Only the type checker loads this file.

/** @typedef {Record<string, any>} Json An object that is passed on whole, such as a spec. */
/** @typedef {{code: string} | {spec: Json}} CodeChoice */
/** @typedef {{bytes?: string, hex?: string, text?: string, bits?: string, symbols?: number[], powers?: string,
 *   polynomial?: string}} Data */

/**
 * @typedef {object} Properties
 * @property {number} [n]
 * @property {number} [k]
 * @property {number} [alphabet]
 * @property {number} [rate]
 * @property {string} [generator]
 * @property {number} [t]
 * @property {number} [designed_distance]
 * @property {number} [min_distance]
 * @property {number} [burst_length]
 * @property {number} [free_distance]
 * @property {boolean} [catastrophic]
 * @property {number} [constraint_length]
 * @property {number} [traceback_depth]
 * @property {string[]} [generators_newest_first]
 * @property {string[]} [generators_newest_last]
 * @property {string[]} [warnings]
 * @property {string[]} [decoders]
 */

/** @typedef {{spec: Json, properties: Properties}} Described */
/** @typedef {Described & {reason: string, code?: string}} Candidate */

/**
 * @typedef {object} Identified
 * @property {Candidate[]} candidates
 * @property {Candidate} [sum]
 * @property {string[]} [tried]
 * @property {string[]} [advice]
 * @property {number[]} [damaged_samples]
 * @property {boolean} [auto_sync]
 * @property {boolean} [mid_stream]
 */

/**
 * @typedef {object} Code
 * @property {string} name
 * @property {number} revision
 * @property {string} description
 * @property {boolean} builtin
 * @property {Json} spec
 * @property {Properties} properties
 * @property {string[]} [aliases]
 */

/**
 * @typedef {object} Analysis
 * @property {string[]} [generator_matrix]
 * @property {string[]} [parity_check_matrix]
 * @property {string[]} [systematic_generator_matrix]
 * @property {string} [parity_polynomial]
 * @property {string[]} [weight_distribution]
 * @property {{syndrome: string, leader: string, weight: number, words?: string[]}[]} [standard_array]
 * @property {{kind: string, distance: number, reached?: boolean}[]} [bounds]
 * @property {{distance: number, paths: string, information_weight: string}[]} [spectrum]
 * @property {number[]} [column_distances]
 * @property {{state?: string, moore?: string, tree?: string, trellis?: string}} [diagrams]
 * @property {Detection} [detection]
 * @property {Structure} [structure]
 * @property {{reason: string}[]} [omitted]
 */

/**
 * @typedef {object} Structure
 * @property {number} full_length
 * @property {number} punctured_bits
 * @property {number} shortened_bits
 * @property {number} [circulant_size]
 * @property {{degree: number, count: number}[]} [bit_degrees]
 * @property {{degree: number, count: number}[]} [check_degrees]
 * @property {number} [girth]
 * @property {number} [interleaver_spread]
 * @property {string} [frozen]
 */

/**
 * @typedef {object} Detection
 * @property {string} [period]
 * @property {number} [hamming_distance]
 * @property {number} [hamming_distance_at_least]
 * @property {boolean} detects_odd
 * @property {number} burst_length
 * @property {string} [message_bits]
 * @property {number} [error_probability]
 * @property {number} [undetected_probability]
 * @property {boolean} [estimated]
 */

/**
 * @typedef {object} Explanation
 * @property {number} block
 * @property {string} decoder
 * @property {number[]} syndromes
 * @property {string} [locator]
 * @property {number[]} positions
 * @property {number[]} magnitudes
 * @property {string} [syndromes_in_powers]
 * @property {string} [magnitudes_in_powers]
 * @property {string[]} steps
 * @property {string} [diagram]
 * @property {number[]} [unsatisfied_checks]
 */

/** @typedef {{reason: string, detail: string}} Warning */
/** @typedef {{data: Data, message_bits: string, checksum?: string, warnings?: Warning[],
 *   explanations?: Explanation[]}} Encoded */

/**
 * @typedef {object} Decoded
 * @property {Data} data
 * @property {"CLEAN" | "CORRECTED" | "FAILED"} status
 * @property {number} corrected
 * @property {string} bit_count
 * @property {number} failed_blocks
 * @property {{index: number, status: string, positions: number[]}[]} blocks
 * @property {{data?: Data, status: string, offset: number, corrected: number, inverted: boolean,
 *   recovery?: {method: string}}[]} frames
 * @property {number} [channel_error_rate]
 * @property {{offset: number, inverted: boolean, swapped: boolean, conjugated: boolean}} [alignment]
 * @property {string} [residue]
 * @property {number} [iterations]
 * @property {{offset: string, length: string}[]} [lost]
 * @property {Warning[]} [warnings]
 * @property {Explanation[]} [explanations]
 */

/** @typedef {{low: number, high: number}} Interval */
/** @typedef {{value: number, kind: string}} Theory */

/**
 * @typedef {object} SimulatedPoint
 * @property {number} point
 * @property {string} bits
 * @property {string} bit_errors
 * @property {string} frames
 * @property {string} frame_errors
 * @property {number} ber
 * @property {number} fer
 * @property {Interval} ber_interval
 * @property {Interval} fer_interval
 * @property {Theory} [theory_ber]
 * @property {Theory} [theory_fer]
 * @property {number} uncoded_ber
 * @property {number} [mean_iterations]
 * @property {string} stop
 */

/** @typedef {{points: SimulatedPoint[], rate: number, progress: number, done: boolean,
 *   code?: string, shannon_limit?: number}} Simulation */

/**
 * @typedef {object} FieldPage
 * @property {string} order
 * @property {number} characteristic
 * @property {number} degree
 * @property {string} polynomial
 * @property {number} primitive_element
 * @property {{value: number, power: string, polynomial: string, tuple: string, inverse: number, order: number,
 *   trace: number}[]} elements
 * @property {{exponents: number[], minimal_polynomial: string, order: number, primitive: boolean}[]} cosets
 * @property {string[]} [addition_table]
 * @property {string[]} [multiplication_table]
 * @property {string} next_page_token
 */

/** @typedef {{$ref?: string, type?: string | string[], description?: string, enum?: string[], items?: Schema,
 *   properties?: Record<string, Schema>, contentSchema?: {anyOf: Schema[]}}} Schema */
/** @typedef {Record<string, {schema?: Schema, example?: Json}>} Content */

/**
 * @typedef {object} Operation
 * @property {string[]} tags
 * @property {string} summary
 * @property {string} description
 * @property {{name: string, in: string, description: string, schema?: Schema, example?: string}[]} parameters
 * @property {{content: Content}} [requestBody]
 * @property {Record<string, {content?: Content}>} responses
 */

/**
 * @typedef {object} OpenApi
 * @property {{version: string, description: string}} info
 * @property {{name: string, description: string}[]} tags
 * @property {Record<string, Record<string, Operation>>} paths
 * @property {{schemas: Record<string, Schema>}} components
 */

export {};
