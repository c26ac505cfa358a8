using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>What a scheme is made from.</summary>
/// <param name="Name">The part of <see cref="LayoutOptions.By"/> before the colon, in lower case.</param>
/// <param name="Arguments">The part after it.</param>
/// <param name="Schema">The table's columns.</param>
/// <param name="Options">The layout's options.</param>
/// <param name="Settings">The stored <see cref="Scheme.Settings"/>. Null before the layout has been planned.</param>
internal sealed record SchemeSpec(string Name, string Arguments, Schema Schema, LayoutOptions Options, string? Settings)
{
    /// <summary>The positions of the columns that the arguments name: at least one, all different and none nested.</summary>
    public IReadOnlyList<int> KeyColumns()
    {
        if (string.IsNullOrWhiteSpace(Arguments))
        {
            throw new InvalidOptionException(
                $"The {Name} scheme needs the names of its key columns, as in {Name}:{Schema.GetFieldByIndex(0).Name}."
            );
        }

        var columns = new List<int>();
        foreach (var name in Lists.Split(Arguments))
        {
            columns.Add(KeyColumn(name, columns));
        }

        return columns;
    }

    public IReadOnlyList<int> NoColumns() =>
        Arguments.Length == 0
            ? []
            : throw new InvalidOptionException(
                $"The {Name} scheme reads no column. Write '{Name}' alone, or use hash:{Arguments}."
            );

    private int KeyColumn(string name, List<int> earlier)
    {
        var column = Schema.Require(name);
        var type = Schema.GetFieldByIndex(column).DataType;
        return earlier.Contains(column)
                ? throw new InvalidOptionException(
                    $"Column '{name}' is named twice in {Name}:{Arguments}. Name it once."
                )
            : type.IsNested()
                ? throw new InvalidOptionException(
                    $"Column '{name}' is {type.DeltaName()}, and a key cannot be nested. Choose a column of a primitive type."
                )
            : column;
    }
}
