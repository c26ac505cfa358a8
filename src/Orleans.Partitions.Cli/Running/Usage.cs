using System.CommandLine;
using System.CommandLine.Parsing;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Running;

/// <summary>Says what is wrong with a command line, and what was probably meant.</summary>
internal static class Usage
{
    public static string? Mistake(ParseResult line, string[] arguments)
    {
        var command = line.CommandResult.Command;
        if (command is not Verb)
        {
            return line.UnmatchedTokens is [var typed, ..]
                ? $"There is no verb '{typed}'.{Suggestion(typed, command.Subcommands.Select(verb => verb.Name))}"
                : "A verb is missing.";
        }

        // The parser takes a flag that it does not know for a path, which is right only after "--".
        var paths = line
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens)
            .Select(token => token.Value);
        if (
            paths
                .Concat(line.UnmatchedTokens)
                .FirstOrDefault(word =>
                    word is ['-', _, ..] && arguments.TakeWhile(other => other != "--").Contains(word)
                ) is
            { } stray
        )
        {
            var flag = stray.Split('=')[0];
            return $"{command.Name} has no flag '{flag}'.{Suggestion(flag, command.Options.Concat(line.RootCommandResult.Command.Options).Select(option => option.Name))}";
        }

        return line.UnmatchedTokens is [var extra, ..]
            ? $"{command.Name} does not expect '{extra}'. A value with spaces needs quotes, and a list takes commas."
            : line.Errors.Select(error => Reword(error, command)).FirstOrDefault();
    }

    private static string Reword(ParseError error, Command command) =>
        error.SymbolResult switch
        {
            ArgumentResult { Parent: CommandResult, Tokens: [] } missing =>
                $"{command.Name} needs {missing.Argument.Name}. {missing.Argument.Description}",
            OptionResult { IdentifierTokenCount: > 1, Option: Option<string?> flag } =>
                $"{flag.Name} is given more than once.",
            OptionResult { IdentifierTokenCount: 1, Tokens: [], Option: var flag } =>
                $"{flag.Name} needs a value: {flag.Name} {flag.HelpName}.",
            _ => error.Message,
        };

    private static string Suggestion(string typed, IEnumerable<string> names) =>
        Spelling.Closest(typed, names) is { } name ? $" Did you mean '{name}'?" : "";
}
