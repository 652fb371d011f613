//! Tells Zed how to start the language server. Zed takes that only from code.

use zed_extension_api::{register_extension, Command, Extension, LanguageServerId, Result, Worktree};

struct Faultlens;

impl Extension for Faultlens {
    fn new() -> Self {
        Self
    }

    fn language_server_command(&mut self, _: &LanguageServerId, worktree: &Worktree) -> Result<Command> {
        let command = worktree.which("faultlens").ok_or("`faultlens` is not on the PATH")?;
        Ok(Command { command, args: vec!["lsp".into()], env: worktree.shell_env() })
    }
}

register_extension!(Faultlens);
