// What the HTTP API answers, as far as the console uses it. Only the type checker reads this file.

/**
 * @typedef {{version: string, user: string, officer: boolean, controls: boolean}} System
 * @typedef {{name: string, text: string}} Library
 * @typedef {"physical" | "logical" | "join"} Kind
 */

/**
 * @typedef {object} FileEntry
 * @property {string} library
 * @property {string} name
 * @property {Kind} kind
 * @property {string} text
 * @property {boolean} keyed
 * @property {string[]} members
 * @property {number} records
 * @property {string[]} based_on
 */

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} type
 * @property {string} letter
 * @property {number} length
 * @property {number} decimals
 * @property {number} offset
 * @property {number} size
 * @property {?number} ccsid
 * @property {boolean} varying
 * @property {boolean} nullable
 * @property {?string} format
 * @property {?string} default
 * @property {?string} text
 * @property {?string} alias
 * @property {string[]} headings
 * @property {string[]} keywords
 * @property {{field?: string, concat?: string[], substring?: string, start?: number}} origin
 */

/**
 * @typedef {object} Format
 * @property {string} name
 * @property {string} text
 * @property {string} level_id
 * @property {number} length
 * @property {string[]} based_on
 * @property {Field[]} fields
 * @property {Array<?{field: string, descending: boolean}>} keys
 * @property {{action: string, conditions: {field: string, test: string, operands: string[]}[]}[]} selection
 * @property {{from: number, to: number, fields: [string, string][]}[]} joins
 */

/**
 * @typedef {object} Description
 * @property {string} library
 * @property {string} name
 * @property {Kind} kind
 * @property {string} text
 * @property {string} duplicates
 * @property {?string} journal
 * @property {Format[]} formats
 * @property {{name: string, records: number}[]} members
 */

/**
 * @typedef {object} Row
 * @property {number} number
 * @property {string} format
 * @property {Record<string, ?string>} values
 * @property {Record<string, string>} invalid
 * @property {string} hex
 * @property {?string} [error]
 */

/** @typedef {{records: Row[], previous: ?string, next: ?string}} Page */

/**
 * @typedef {object} Job
 * @property {string} job
 * @property {"running" | "lock_wait"} status
 * @property {string} started
 * @property {number} opens
 * @property {?{level: string, pending: number | boolean}} commitment
 */

/**
 * @typedef {object} Lock
 * @property {string} library
 * @property {string} object
 * @property {string} type
 * @property {?string} member
 * @property {?number} record
 * @property {?number} last_record
 * @property {string} state
 * @property {"held" | "waiting"} status
 * @property {string} job
 */

/**
 * @typedef {object} LoggedRequest
 * @property {number} sequence
 * @property {string} time
 * @property {?string} job
 * @property {?string} user
 * @property {string} operation
 * @property {?string} file
 * @property {?string} member
 * @property {?number} record
 * @property {?number} records
 * @property {?string} command
 * @property {?string} program
 * @property {string} outcome
 * @property {?string} message
 * @property {?number} fault
 * @property {number} microseconds
 */

export {};
