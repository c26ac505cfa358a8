using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>What a scheme is made from.</summary>
/// <param name="Name">The part of <see cref="LayoutOptions.By"/> before the colon, in lower case.</param>
/// <param name="Arguments">The part after the colon.</param>
/// <param name="Schema">The table's columns.</param>
/// <param name="Options">The layout's options.</param>
/// <param name="Settings">The stored <see cref="Scheme.Settings"/>. Null before the layout has been planned.</param>
internal sealed record SchemeSpec(string Name, string Arguments, Schema Schema, LayoutOptions Options, string? Settings)
{
    /// <summary>The columns that the arguments name. There must be at least one, none twice and none nested.</summary>
    public SchemeKey Key()
    {
        if (string.IsNullOrWhiteSpace(Arguments))
        {
            throw new InvalidOptionException(
                $"The {Name} scheme needs the names of its key columns, as in {Name}:{Schema.GetFieldByIndex(0).Name}."
            );
        }

        var columns = new List<int>();
        foreach (var name in CommaList.Split(Arguments))
        {
            var column = Schema.Require(name);
            if (columns.Contains(column))
            {
                throw new InvalidOptionException(
                    $"Column '{name}' is named twice in {Name}:{Arguments}. Name it once."
                );
            }

            var type = Schema.GetFieldByIndex(column).DataType;
            if (type.IsNested())
            {
                throw new InvalidOptionException(
                    $"Column '{name}' is {type.DeltaName()}, and a key cannot be nested. "
                        + "Choose a column of a primitive type."
                );
            }

            columns.Add(column);
        }

        return new SchemeKey(Schema, columns);
    }

    /// <summary>The empty key of a scheme that reads no column. The arguments must name none.</summary>
    public SchemeKey NoKey() =>
        Arguments.Length == 0
            ? new SchemeKey(Schema, [])
            : throw new InvalidOptionException(
                $"The {Name} scheme reads no column. Write '{Name}' alone, or use hash:{Arguments}."
            );
}
