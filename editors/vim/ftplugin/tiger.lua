-- Neovim reads this too, and Vim does not. Its settings are in `vim.g.tiger`.
local config = { name = "tiger", cmd = { "tiger", "lsp" }, root_dir = vim.fn.getcwd(), init_options = vim.g.tiger }

if vim.lsp.start then
  vim.lsp.start(config)
else -- before 0.8
  vim.g.tiger_client = vim.g.tiger_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.tiger_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end

-- The keys that Neovim itself has from 0.11 on, and one to format. Those that are in use stay.
local buf = vim.lsp.buf
local keys = { grn = buf.rename, gra = buf.code_action, grr = buf.references, grf = buf.format or buf.formatting, K = buf.hover }
for key, action in pairs(keys) do
  if vim.fn.maparg(key, "n") == "" then
    vim.keymap.set("n", key, action, { buffer = true })
  end
end
