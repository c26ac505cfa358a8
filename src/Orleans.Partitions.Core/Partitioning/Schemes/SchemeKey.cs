using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>The columns that a scheme reads, in the key's order. Some schemes read none.</summary>
internal sealed class SchemeKey(Schema schema, IReadOnlyList<int> columns)
{
    /// <summary>All of the table's columns.</summary>
    public Schema Schema => schema;

    /// <summary>The positions of the key columns in <see cref="Schema"/>.</summary>
    public IReadOnlyList<int> Columns => columns;

    public IReadOnlyList<string> Names { get; } = [.. columns.Select(column => schema.GetFieldByIndex(column).Name)];

    public IReadOnlyList<IArrowType> Types { get; } =
    [.. columns.Select(column => schema.GetFieldByIndex(column).DataType)];

    /// <summary>The names as a list, quoted where <see cref="LayoutOptions.By"/> needs that.</summary>
    public string Text => CommaList.Join(Names);
}
