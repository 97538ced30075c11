// What this tab is showing. After any change, `changed()` redraws everything at the next frame.

export const state = {
  scene: null,
  valid: null, // 1 for each pixel with data
  picture: null,
  tool: "point",
  size: 3,
  chosen: null, // a class id
  layer: "classes",
  opacity: 0.5,
  showLabels: true,
  cursor: null, // {x, y} in columns and rows, with fractions
  holdsSpace: false,
  stroke: null, // {id, pixels} while the brush is down
  corners: [], // of the polygon in hand
  isAsking: false,
  question: null, // a pixel
  outage: null, // why nothing can be changed now
  news: null,
};

const painters = [];
let isDue = false;

export const onFrame = (paint) => painters.push(paint);

// For a costly drawing: it is redone only when one of the values that it rests on is another.
export function onChange(values, paint) {
  let shown = [];
  onFrame(() => {
    const now = values();
    if (now.some((value, k) => value !== shown[k])) paint();
    shown = now;
  });
}

export function changed(changes = {}) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    for (const paint of painters) paint();
  });
}

export function pixelAt(point) {
  const { rows, cols } = state.scene;
  const isInside = point && point.x >= 0 && point.y >= 0 && point.x < cols && point.y < rows;
  return isInside ? Math.floor(point.y) * cols + Math.floor(point.x) : null;
}

export const cornerOf = (pixel) => ({ x: pixel % state.scene.cols, y: Math.floor(pixel / state.scene.cols) });

// Calls `request` with the latest key, and never twice at once, so that a quick hand cannot queue up work.
export function following(request) {
  let wanted, done, isBusy;
  return async (key) => {
    wanted = key;
    if (isBusy) return;
    isBusy = true;
    try {
      while (done !== wanted) {
        const asked = wanted;
        await request(asked);
        done = asked;
        changed();
      }
    } catch {
      // The loop that follows the server reports an outage, and the next frame tries again.
    }
    isBusy = false;
  };
}
