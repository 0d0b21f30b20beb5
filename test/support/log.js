/** A Logger that keeps its lines, as {level, message, ...fields}. */
export function recordingLogger() {
  const lines = [];
  const method = (level) => (fields, message) => lines.push({ level, message, ...fields });
  return {
    lines,
    matching: (pattern) => lines.filter(({ message }) => pattern.test(message)),
    ...Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, method(level)])),
  };
}
