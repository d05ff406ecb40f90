// A command line, with a button that copies it.

function render({ model, el }) {
  el.classList.add("sia-command");
  const code = element("code", "", el);
  const button = element("button", "", el, "Copy command");
  const show = () => {
    code.textContent = code.title = model.get("text");
    button.textContent = "Copy command";
  };
  button.onclick = () =>
    navigator.clipboard.writeText(code.textContent).then(
      () => (button.textContent = "Copied"),
      () => getSelection().selectAllChildren(code),
    );
  model.on("change:text", show);
  show();
}

export default { render };
