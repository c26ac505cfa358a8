using System.CommandLine;
using Orleans.Partitions.Core.Execution.Filters;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The arguments and flags that several queries share.</summary>
internal static class QueryFlags
{
    public static readonly Argument<string> Left = new("LEFT") { Description = "The first table." };
    public static readonly Argument<string> Right = new("RIGHT") { Description = "The second table." };

    public static readonly Option<string?> Where = Flag.Text(
        "--where",
        "FILTER",
        "Only rows that match: comparisons with a literal, IN, BETWEEN, IS NULL, AND, OR and NOT, as in SQL."
    );
    public static readonly Option<string?> RightWhere = Flag.Text(
        "--right-where",
        "FILTER",
        "--where for the second table."
    );
    public static readonly Option<string[]> Parameter = Flag.Repeated(
        "--param",
        "NAME=VALUE",
        "The value of @NAME in a filter, with no quotes or escapes. Repeat a name to make a list for IN (@NAME)."
    );
    public static readonly Option<string?> Version = Flag.Text(
        "--version",
        "N",
        "Read this version of the table, not the newest."
    );
    public static readonly Option<string?> RightVersion = Flag.Text(
        "--right-version",
        "N",
        "--version for the second table."
    );
    public static readonly Option<string?> Columns = Flag.Text(
        "--columns",
        "COLS",
        "Only these columns, in this order."
    );
    public static readonly Option<string?> Shuffle = Flag.Text(
        "--shuffle-partitions",
        "N",
        "The count for a shuffle. By default it follows the data's size."
    );
    public static readonly Option<bool> Explain = Flag.Switch(
        "--explain",
        "Print the files read and skipped, and the rows shuffled, to standard error."
    );
    public static readonly Option<string?> At = Flag.Text(
        "--at",
        "X,Y,Z[,R]",
        "The columns that place a row. The default is those of the table's spatial scheme."
    );
    public static readonly Option<string?> Coordinates = Flag.Choice(
        "--coords",
        "Whether --at names x, y, z or r, theta, phi.",
        "cartesian",
        "spherical"
    );

    public static Option[] Common => [Where, Parameter, Version, AsOfFlags.AsOf, Explain];

    public static Option[] TwoTables => [.. Common, RightWhere, RightVersion, AsOfFlags.RightAsOf, Shuffle];

    /// <summary>The options with the filters, versions and shuffle count of a query of two tables.</summary>
    public static T ReadBoth<T>(ParseResult line, T options)
        where T : TwoTableOptions =>
        Read(line, options) with
        {
            RightWhere = line.GetValue(RightWhere),
            RightVersion = line.Long(RightVersion, 0),
            RightAsOf = line.Time(AsOfFlags.RightAsOf),
        };

    /// <summary>The options with the filter, version and shuffle count that the line gives.</summary>
    public static T Read<T>(ParseResult line, T options)
        where T : QueryOptions =>
        options with
        {
            Where = line.GetValue(Where),
            Parameters = ReadParameters(line),
            Version = line.Long(Version, 0),
            AsOf = line.Time(AsOfFlags.AsOf),
            ShufflePartitions = line.Int(Shuffle, 1),
        };

    /// <summary>Each parameter's text, or the list of its texts when its name is repeated.</summary>
    public static Dictionary<string, object?> ReadParameters(ParseResult line) =>
        (line.GetValue(Parameter) ?? [])
            .Select(SplitParameter)
            .GroupBy(pair => pair.Name, pair => pair.Value, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(values => values.Key, object? (values) => values.Count() == 1 ? values.First() : values);

    private static (string Name, string Value) SplitParameter(string text) =>
        text.Split('=', 2) is [var name, var value]
            ? (FilterParameters.WithoutPrefix(name), value)
            : throw new InvalidOptionException($"--param: '{text}' has no value. Write NAME=VALUE, like country=JP.");
}
