// Bytes in the forms that the API and the pages write them in.

/** A call takes only so many arguments. */
const PIECE = 1 << 15;

/** @type {(bytes: Uint8Array) => string} */
export function toBase64(bytes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += PIECE) pieces.push(String.fromCharCode(...bytes.subarray(at, at + PIECE)));
  return btoa(pieces.join(""));
}

/** @type {(byte: number) => string} */
export const byteInHex = (byte) => byte.toString(16).padStart(2, "0");

/** @type {(hex: string) => string[]} Two digits for each byte. Separators and 0x are skipped, as by the server. */
export const hexPairs = (hex) => hex.replace(/0x|[^\da-f]/gi, "").match(/../g) ?? [];

/** @type {(hex: string) => Uint8Array} */
export const fromHex = (hex) => Uint8Array.from(hexPairs(hex), (pair) => parseInt(pair, 16));
