// The lessons that come with commitlab, in order.

const FILES = import.meta.glob<string>("../../crate/core/lessons/*.toml", {
  query: "?raw",
  import: "default",
  eager: true,
});

export interface BuiltIn {
  /** As the address has it. */
  name: string;
  title: string;
  text: string;
}

export const LESSONS: BuiltIn[] = Object.entries(FILES).map(([path, text]) => ({
  name: /\d+-(.+)\.toml$/.exec(path)?.[1] ?? path,
  title: /^title = "(.+)"/m.exec(text)?.[1] ?? path,
  text,
}));
