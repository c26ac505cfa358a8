using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Running;

/// <summary>Says what is wrong with a command line, and what was probably meant.</summary>
internal static class Usage
{
    /// <summary>Whether the line asks for help, the program's version or completions, and so runs no verb.</summary>
    public static bool AsksForInformation(ParseResult line) => line.Action is not (null or ParseErrorAction);

    /// <summary>The first thing that is wrong with the line, or null if nothing is.</summary>
    public static string? Mistake(ParseResult line, string[] arguments)
    {
        // Completions are asked for on lines that are still being typed.
        if (line.Tokens is [{ Type: TokenType.Directive }, ..] && AsksForInformation(line))
        {
            return null;
        }

        return line.CommandResult.Command is Verb verb ? MistakeInVerb(line, verb, arguments) : MistakeWithNoVerb(line);
    }

    private static string? MistakeWithNoVerb(ParseResult line)
    {
        if (line.UnmatchedTokens is [var typed, ..])
        {
            return $"There is no verb '{typed}'.{Suggestion(typed, Verbs(line).Select(verb => verb.Name))}";
        }

        return AsksForInformation(line) ? null : "A verb is missing.";
    }

    private static string? MistakeInVerb(ParseResult line, Verb verb, string[] arguments)
    {
        if (line.Action is HelpAction)
        {
            return null;
        }

        if (line.RootCommandResult.Children.Any(given => given is OptionResult { Option: VersionOption }))
        {
            return "--version before a verb asks for the program's version. A table's version goes after the verb.";
        }

        if (UnknownFlag(line, arguments) is { } flag)
        {
            return $"{verb.Name} has no flag '{flag}'.{FlagAdvice(line, verb, flag)}";
        }

        return line.UnmatchedTokens is [var extra, ..]
            ? $"{verb.Name} does not expect '{extra}'. A value with spaces needs quotes, and a list takes commas."
            : line.Errors.Select(error => Reword(error, verb)).FirstOrDefault();
    }

    // The parser takes a flag that it does not know for a path, which is right only after "--".
    private static string? UnknownFlag(ParseResult line, string[] arguments)
    {
        var beforeSeparator = arguments.TakeWhile(word => word != "--");
        var paths = line.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens);
        var words = paths.Select(token => token.Value).Concat(line.UnmatchedTokens);
        return words.FirstOrDefault(word => word is ['-', _, ..] && beforeSeparator.Contains(word))?.Split('=')[0];
    }

    /// <summary>
    /// Names the verbs that do have the flag, or else suggests one of this verb's that is spelt like it.
    /// </summary>
    private static string FlagAdvice(ParseResult line, Verb verb, string flag)
    {
        var owners = Verbs(line)
            .Where(other => other != verb && other.Options.Any(option => option.Name == flag))
            .ToList();
        if (owners.Count > 0)
        {
            return $" It belongs to {string.Join(", ", owners.Select(owner => owner.Name))}.";
        }

        var inherited = line.RootCommandResult.Command.Options.Where(option => option.Recursive);
        return Suggestion(flag, verb.Options.Concat(inherited).Select(option => option.Name));
    }

    private static IList<Command> Verbs(ParseResult line) => line.RootCommandResult.Command.Subcommands;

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
        Spelling.Closest(typed, names.Where(known => known != typed)) is { } name ? $" Did you mean '{name}'?" : "";
}
