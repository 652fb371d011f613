// Pans and zooms a sheet within its frame.

const SMALLEST = 0.02;
const LARGEST = 4;
// Unasked, a picture is not made smaller than its words can be read at, nor much larger than life.
const LEGIBLE = 0.75;
const ROOMY = 1.2;
const DRAG_PIXELS = 4;
const STEP_PIXELS = 60;
const MARGIN_PIXELS = 40;
export const ZOOM_STEP = 1.25;

const ARROWS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export class Viewport {
  /** Until the user takes over, the view is fitted to each new picture and each new size. */
  automatic = true;
  private x = 0;
  private y = 0;
  private scale = 1;
  private readonly frame: HTMLElement;
  private readonly sheet: HTMLElement;

  constructor(frame: HTMLElement, sheet: HTMLElement) {
    this.frame = frame;
    this.sheet = sheet;
    frame.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.drag(event));
    frame.addEventListener("keydown", (event) => this.key(event));
    new ResizeObserver(() => this.settle()).observe(frame);
  }

  settle(): void {
    if (this.automatic) this.fit(LEGIBLE);
  }

  fit(least = SMALLEST): void {
    const { clientWidth: width, clientHeight: height } = this.frame;
    const { offsetWidth: across, offsetHeight: down } = this.sheet;
    if (!across || !width) return;
    this.scale = Math.max(least, Math.min(ROOMY, width / across, height / down));
    this.x = (width - across * this.scale) / 2;
    // An event tree that does not fit shows its right end, which has the numbers.
    if (this.sheet.querySelector(".sequence")) this.x = Math.min(this.x, width - across * this.scale);
    this.y = 0;
    this.apply();
    const top = this.sheet.querySelector(".node, .sequence:has(.strong)"); // or the largest sequence
    if (top) this.bringIntoView([top]);
    this.automatic = least === LEGIBLE;
  }

  pan(right: number, down: number): void {
    this.x += right;
    this.y += down;
    this.automatic = false;
    this.apply();
  }

  zoom(factor: number, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2): void {
    const change = Math.min(Math.max(this.scale * factor, SMALLEST), LARGEST) / this.scale;
    this.scale *= change;
    this.pan((this.x - x) * (change - 1), (this.y - y) * (change - 1));
  }

  /** Nothing moves if one of them is to be seen already. */
  bringIntoView(elements: readonly Element[]): void {
    const frame = this.frame.getBoundingClientRect();
    const boxes = elements.map((each) => each.getBoundingClientRect());
    const beside = (box: DOMRect): boolean => box.left < frame.left || box.right > frame.right;
    const beyond = (box: DOMRect): boolean => box.top < frame.top || box.bottom > frame.bottom;
    const [box] = boxes;
    if (!box || boxes.some((each) => !beside(each) && !beyond(each))) return;
    this.pan(
      beside(box) ? frame.left + (frame.width - box.width) / 2 - box.left : 0,
      beyond(box) ? frame.top + (frame.height - box.height) / 2 - box.top : 0,
    );
  }

  private apply(): void {
    // Some of the picture always stays in the frame.
    const keep = (place: number, length: number, room: number): number =>
      Math.min(Math.max(place, MARGIN_PIXELS - length * this.scale), room - MARGIN_PIXELS);
    this.x = keep(this.x, this.sheet.offsetWidth, this.frame.clientWidth);
    this.y = keep(this.y, this.sheet.offsetHeight, this.frame.clientHeight);
    this.sheet.style.transform = `translate(${this.x}px, ${this.y}px) scale(${this.scale})`;
  }

  /** A pinch on a touchpad arrives as the wheel with Ctrl. */
  private wheel(event: WheelEvent): void {
    event.preventDefault();
    const frame = this.frame.getBoundingClientRect();
    if (event.ctrlKey || event.metaKey) {
      const factor = Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 120);
      this.zoom(factor, event.clientX - frame.left, event.clientY - frame.top);
    } else if (event.shiftKey && !event.deltaX) {
      this.pan(-event.deltaY, 0);
    } else {
      this.pan(-event.deltaX, -event.deltaY);
    }
  }

  private drag(start: PointerEvent): void {
    if (start.button === 2) return;
    const ended = new AbortController();
    let last = start;
    const move = (event: PointerEvent): void => {
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (!event.buttons) {
        ended.abort();
      } else if (last !== start || Math.hypot(right, down) >= DRAG_PIXELS) {
        this.frame.setPointerCapture(event.pointerId); // which also keeps the drag from ending in a click on a node
        this.pan(right, down);
        last = event;
      }
    };
    this.frame.addEventListener("pointermove", move, { signal: ended.signal });
    window.addEventListener("pointerup", () => ended.abort(), { signal: ended.signal });
  }

  private key(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow) this.pan(arrow[0] * STEP_PIXELS, arrow[1] * STEP_PIXELS);
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM_STEP);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
  }
}
