export type Schedule =
  | { readonly kind: 'every'; readonly periodMillis: number }
  | { readonly kind: 'cron'; readonly expression: string; readonly timezone: string };
