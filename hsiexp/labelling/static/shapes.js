// The pixels that a brush or a polygon covers. Points are {x, y} in columns and rows.

// For each row of a brush: the row, its first column, and the column after its last.
export function brushRows(point, size) {
  const snapped = (value) => (size % 2 ? Math.floor(value) + 0.5 : Math.round(value));
  const [x, y, radius] = [snapped(point.x), snapped(point.y), size / 2];
  return Array.from({ length: size }, (_, k) => {
    const row = y - radius + k;
    const half = Math.sqrt(radius ** 2 - (row + 0.5 - y) ** 2);
    return [row, Math.ceil(x - half - 0.5), Math.floor(x + half - 0.5) + 1];
  });
}

export function* strokePixels(from, to, size, scene) {
  const steps = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / Math.max(0.5, size / 6)) || 1;
  for (let step = 0; step <= steps; step++) {
    const share = step / steps;
    const point = { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
    for (const stretch of brushRows(point, size)) yield* inside(stretch, scene);
  }
}

// Those whose centres it holds, as for any polygon that hsiexp reads.
export function* polygonPixels(corners, scene) {
  for (let row = 0; row < scene.rows; row++) {
    const y = row + 0.5;
    const crossings = corners.flatMap((a, k) => {
      const b = corners.at(k - 1);
      return a.y > y === b.y > y ? [] : [Math.ceil(a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x) - 0.5)];
    });
    crossings.sort((a, b) => a - b);
    for (let k = 0; k < crossings.length; k += 2) yield* inside([row, crossings[k], crossings[k + 1]], scene);
  }
}

function* inside([row, start, stop], { rows, cols }) {
  if (row < 0 || row >= rows) return;
  for (let col = Math.max(start, 0); col < Math.min(stop, cols); col++) yield row * cols + col;
}
