// Days are kept in the browser, with their workbooks, so that they outlast a reload and the server's jobs.
const KEPT_MS = 7 * 24 * 3600 * 1000;

const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("gpuaco");
  opening.onupgradeneeded = () => opening.result.createObjectStore("days", { keyPath: "id" });
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => reject(opening.error);
});

async function withDays(mode, act) {
  const transaction = (await database).transaction("days", mode);
  const asked = act(transaction.objectStore("days"));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(asked.result);
    transaction.onabort = () => reject(new Error(`The browser could not keep the plan: ${transaction.error?.message}`));
  });
}

export const keep = (day) => withDays("readwrite", (days) => days.put({ ...day, kept: Date.now() }));
export const discard = (day) => withDays("readwrite", (days) => days.delete(day.id));

// The newest first. Those past their time are discarded.
export async function keptDays() {
  const days = await withDays("readonly", (days) => days.getAll());
  const isStale = (day) => Date.now() - day.kept > KEPT_MS;
  await Promise.all(days.filter(isStale).map(discard));
  return days.filter((day) => !isStale(day)).sort((one, other) => other.kept - one.kept);
}
