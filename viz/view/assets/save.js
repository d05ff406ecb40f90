// Hands the browser a file to save. The bytes come from Python, as a DataView.

function saveFile(name, [bytes]) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob(bytes ? [bytes] : []));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
