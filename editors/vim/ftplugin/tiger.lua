-- Neovim reads this too, and Vim does not. Its settings are in `vim.g.tiger`.
local config = { name = "tiger", cmd = { "tiger", "lsp" }, root_dir = vim.fn.getcwd(), init_options = vim.g.tiger }

if vim.lsp.start then
  vim.lsp.start(config)
else -- before 0.8
  vim.g.tiger_client = vim.g.tiger_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.tiger_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end
