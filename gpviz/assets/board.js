export function render({ model }) {
  const root = boardOf(model)
  // The start page's band arrives when a worker has computed it.
  new MutationObserver(() => playOpening(root)).observe(root, { attributeFilter: ["aria-busy"] })
  return root
}
