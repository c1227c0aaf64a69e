// Ways to let the browser get on with other things.

/** A hidden page has no frames. */
const FRAME_MS = 50;

export function pause(): Promise<void> {
  return new Promise((resume) => setTimeout(resume));
}

/** Until what is on the page has been laid out and painted. */
export async function nextFrame(): Promise<void> {
  await new Promise((resume) => {
    requestAnimationFrame(resume);
    setTimeout(resume, FRAME_MS);
  });
  await pause();
}
