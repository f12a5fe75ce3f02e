const DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";

/** A PNG whose header gives this size, with so many more bytes after its end. */
export function png(width = 1, height = 1, padding = 0) {
  const bytes = Buffer.concat([Buffer.from(DOT, "base64"), Buffer.alloc(padding)]);
  bytes.writeUInt32BE(width, 16);
  bytes.writeUInt32BE(height, 20);
  return bytes;
}

/** In a request of any dialect. */
export const countPictures = ({ raw }) => raw.match(/data:image\/|"media_type":"image\//g)?.length ?? 0;
