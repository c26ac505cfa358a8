using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Carries a layout over a change of the table's columns. Its cells stay, and its names follow.</summary>
internal static class KeyRenaming
{
    /// <summary>The domains that a commit must write so that the layout fits the new columns.</summary>
    /// <exception cref="InvalidOptionException">The layout cannot do without a column as it was.</exception>
    public static Dictionary<string, string?> DomainsFor(this Layout layout, Schema after)
    {
        if (layout.IsBroken)
        {
            return [];
        }

        var before = layout.Scheme.Schema;
        var stored = layout.ChangesFrom(before: null)[LayoutHeader.Domain]!;
        var header = LayoutHeader.Parse(stored);
        var options = header.Options with
        {
            By = Renamed(layout.Scheme.Nesting?.Outer ?? layout.Scheme),
            ThenBy = layout.Scheme.Nesting is { } nesting ? Renamed(nesting.Inner) : header.Options.ThenBy,
            SortBy = RenamedOrder(),
        };
        var text = (header with { Options = options }).ToJson();
        return text == stored ? [] : new() { [LayoutHeader.Domain] = text };

        string Renamed(Scheme scheme)
        {
            var names = scheme.Columns.Select(KeyName).ToList();
            if (scheme.Name == "custom")
            {
                RequireInPlace(scheme, after);
            }

            return names.SequenceEqual(scheme.Columns.Select(column => before[column].Name))
                ? scheme.Text
                : $"{scheme.Name}:{CommaList.Join(names)}";
        }

        string KeyName(int column) =>
            after.NameOf(before[column])
            ?? throw new InvalidOptionException(
                $"The table is partitioned by '{before[column].Name}', so that column cannot be dropped. "
                    + "Repartition the table by another key first."
            );

        IReadOnlyList<string>? RenamedOrder()
        {
            var keys = SortOrder.Of(layout)?.Keys ?? [];
            return keys.All(key => SortName(key.Column) == before[key.Column].Name)
                ? header.Options.SortBy
                : [.. keys.Select(key => SortName(key.Column) + (key.Descending ? ":desc" : ""))];
        }

        string SortName(int column) =>
            after.NameOf(before[column])
            ?? throw new InvalidOptionException(
                $"The table is sorted by '{before[column].Name}', so that column cannot be dropped. "
                    + "Repartition the table with another --sort-by first."
            );
    }

    /// <summary>A custom partitioner asks for its columns by name, and the layout has them by position.</summary>
    private static void RequireInPlace(Scheme scheme, Schema after)
    {
        foreach (var (column, field) in scheme.Columns.Select(column => (column, scheme.Schema[column])))
        {
            if (after.NameOf(field) != field.Name || after.Find(field.Name) != column)
            {
                throw new InvalidOptionException(
                    $"The table is partitioned by {scheme.Text}, so '{field.Name}' must keep its name, and no column "
                        + "before it can be dropped. Repartition the table by another scheme first."
                );
            }
        }
    }
}
