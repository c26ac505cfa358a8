using System.CommandLine;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that change a table's columns. Each may be given several times.</summary>
internal static class ColumnFlags
{
    private static readonly Option<string[]> Add = Flag.Repeated(
        "--add-column",
        "NAME:TYPE",
        "Add a column, which is null in the rows that are there. A name such as address.zip is a field of a struct."
    );
    private static readonly Option<string[]> Rename = Flag.Repeated(
        "--rename-column",
        "OLD:NEW",
        "Rename a column. This switches on column mapping, which some readers lack."
    );
    private static readonly Option<string[]> Drop = Flag.Repeated(
        "--drop-column",
        "NAME",
        "Drop a column. This switches on column mapping, which some readers lack."
    );

    public static Option[] All => [Add, Rename, Drop];

    /// <summary>The options with the changes of columns that the command line gives.</summary>
    public static AlterOptions Read(ParseResult line, AlterOptions options) =>
        options with
        {
            AddColumns = Given(line, Add),
            RenameColumns = Given(line, Rename) is { } pairs ? Renames(pairs) : null,
            DropColumns = Given(line, Drop)?.Select(Unquoted).ToList(),
        };

    private static string[]? Given(ParseResult line, Option<string[]> flag) =>
        line.GetValue(flag) is [_, ..] values ? values : null;

    private static Dictionary<string, string> Renames(string[] pairs)
    {
        var renames = new Dictionary<string, string>();
        foreach (var pair in pairs)
        {
            var colon = pair.StartsWith('"') ? pair.IndexOf("\":", StringComparison.Ordinal) + 1 : pair.IndexOf(':');
            if (colon <= 0 || colon == pair.Length - 1)
            {
                throw new InvalidOptionException(
                    $"'{pair}' in {Rename.Name} is not two names. Write OLD:NEW, and put double quotes around an old "
                        + "name that holds a colon."
                );
            }

            if (!renames.TryAdd(Unquoted(pair[..colon]), Unquoted(pair[(colon + 1)..])))
            {
                throw new InvalidOptionException($"{Rename.Name} names '{pair[..colon]}' twice. Give it one new name.");
            }
        }

        return renames;
    }

    private static string Unquoted(string name) =>
        name is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal) : name;
}
