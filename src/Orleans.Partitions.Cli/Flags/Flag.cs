using System.CommandLine;
using System.CommandLine.Completions;
using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>Declares flags as text, and reads their values with errors that name the flag.</summary>
internal static class Flag
{
    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string value, string description, params string[] completions)
    {
        var flag = new Option<string?>(name) { HelpName = value, Description = description };
        flag.CompletionSources.Add(completions);
        return flag;
    }

    /// <summary>A flag whose value is one of a few words.</summary>
    public static Option<string?> Choice(string name, string description, params string[] words) =>
        words.Length <= 4
            ? Text(name, string.Join('|', words), description, words)
            : Text(name, "NAME", $"{description} One of {string.Join(", ", words)}.", words);

    public static Option<string[]> Repeated(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static Option<string?> Required(this Option<string?> flag)
    {
        flag.Required = true;
        return flag;
    }

    /// <summary>The flag's value, or null when it is not given.</summary>
    public static T? Read<T>(this ParseResult line, Option<string?> flag, Func<string, T> parse)
        where T : struct => line.GetValue(flag) is { } text ? Parse(flag, text, parse) : null;

    public static long? Size(this ParseResult line, Option<string?> flag) => line.Read(flag, Units.ParseSize);

    public static long? Long(this ParseResult line, Option<string?> flag, long least, long most = long.MaxValue) =>
        line.Read(flag, text => ParseWholeNumber(text, least, most));

    public static int? Int(this ParseResult line, Option<string?> flag, int least) =>
        (int?)line.Long(flag, least, int.MaxValue);

    public static double? Number(this ParseResult line, Option<string?> flag) => line.Read(flag, ParseNumber);

    public static IReadOnlyList<double>? Numbers(this ParseResult line, Option<string?> flag) =>
        line.List(flag)?.Select(text => Parse(flag, text, ParseNumber)).ToList();

    public static IReadOnlyList<string>? List(this ParseResult line, Option<string?> flag) =>
        line.GetValue(flag) is { } text ? Parse(flag, text, CommaList.Split) : null;

    /// <summary>The member of <typeparamref name="T"/> that the flag names, without regard to case.</summary>
    public static T? Member<T>(this ParseResult line, Option<string?> flag)
        where T : struct, Enum =>
        line.Read(flag, text =>
            text.All(char.IsAsciiLetter) && Enum.TryParse<T>(text, ignoreCase: true, out var member)
                ? member
                : throw NotAmong(flag, text)
        );

    /// <summary>The error for a word that is not one of the flag's choices.</summary>
    public static InvalidOptionException NotAmong(Option flag, string text)
    {
        var choices = flag.GetCompletions(CompletionContext.Empty).Select(word => word.Label);
        return new($"'{text}' is not one of {string.Join(", ", choices)}.");
    }

    /// <summary>Parses a flag's text, and puts the flag's name before any error.</summary>
    public static T Parse<T>(Option flag, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (InvalidOptionException error)
        {
            throw new InvalidOptionException($"{flag.Name}: {error.Message}", error);
        }
    }

    private static long ParseWholeNumber(string text, long least, long most)
    {
        var isNumber = long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number);
        if (isNumber && number >= least && number <= most)
        {
            return number;
        }

        var range = number > most ? $"up to {Units.Count(most)}" : $"of at least {least}";
        throw new InvalidOptionException($"'{text}' is not a whole number {range}.");
    }

    private static double ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : throw new InvalidOptionException($"'{text}' is not a number. Write it like 1.5 or 2e-3.");
}
