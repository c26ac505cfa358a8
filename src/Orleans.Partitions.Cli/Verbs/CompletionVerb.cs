using System.CommandLine;
using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>
/// The verb that prints a shell's completion script. Each script asks this program for words, through the parser's
/// <c>[suggest]</c> directive, and falls back on file names.
/// </summary>
internal static class CompletionVerb
{
    private const string Bash = """
        _partitions() {
          local line=${COMP_LINE:0:COMP_POINT} word=${COMP_WORDS[COMP_CWORD]} IFS=$'\n'
          COMPREPLY=($(compgen -W "$(partitions "[suggest:${#line}]" "$line" 2>/dev/null)" -- "$word"))
          if [[ -z $word && ${COMPREPLY[0]} == -* && $COMP_CWORD -gt 1 ]]; then COMPREPLY=(); fi
          if [[ ${COMPREPLY[0]} == *: ]]; then compopt -o nospace; fi
        }
        complete -o default -F _partitions partitions
        """;

    private const string Fish =
        "complete -c partitions -a '(set -l line (commandline -cp); "
        + """partitions "[suggest:"(string length -- $line)"]" $line 2>/dev/null)'""";

    private const string PowerShell = """
        Register-ArgumentCompleter -Native -CommandName partitions -ScriptBlock {
          param($word, $command, $cursor)
          $position = $cursor - $command.Extent.StartOffset
          partitions "[suggest:$position]" "$command".PadRight($position) | Where-Object { $_.StartsWith($word) }
        }
        """;

    private static readonly Argument<string> Shell = new("SHELL")
    {
        HelpName = "SHELL",
        Description = "bash, zsh, fish or powershell.",
    };

    // Zsh runs bash's script, but has no compopt.
    private static string Zsh =>
        "autoload -Uz compinit bashcompinit && compinit && bashcompinit\n"
        + Bash.Replace("compopt -o nospace", "compopt -o nospace 2>/dev/null", StringComparison.Ordinal);

    public static Verb Completion()
    {
        Shell.CompletionSources.Add("bash", "zsh", "fish", "powershell");
        return new Verb(
            "completion",
            "Prints a script that completes verbs and flags, for your shell's profile to run.",
            Access.Log,
            PrintAsync
        )
        {
            Example = "bash",
        }.With(Shell);
    }

    private static Task PrintAsync(Session session)
    {
        session.Terminal.Print(
            session.Line.GetRequiredValue(Shell) switch
            {
                "bash" => Bash,
                "zsh" => Zsh,
                "fish" => Fish,
                "powershell" or "pwsh" => PowerShell,
                var other => throw new InvalidOptionException(
                    $"There is no completion for '{other}'. Choose {Shell.Description}"
                ),
            }
        );
        return Task.CompletedTask;
    }
}
