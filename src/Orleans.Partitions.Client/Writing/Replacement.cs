using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// The part of a load that replaces some of a table's rows. It watches the input as that is written, and then says
/// which rows the input takes the place of.
/// </summary>
internal abstract class Replacement
{
    /// <summary>Null if the load replaces no rows, or all of them.</summary>
    /// <param name="options">The load's options.</param>
    /// <param name="layout">The table's layout, or the one that the load gives a new table.</param>
    /// <param name="written">The columns of the rows that are written.</param>
    public static Replacement? Of(LoadOptions options, Layout layout, Schema written) =>
        options switch
        {
            { ReplaceWhere: not null } => new FilterReplacement(options, layout.Scheme.Schema, written),
            { ReplacePartitions: true } => new CellReplacement(layout, written),
            _ => null,
        };

    public abstract void Watch(RecordBatch batch, long firstRow);

    /// <summary>The rows to remove, once all the input has been written.</summary>
    public abstract RowSelection Selection(Append written);
}
