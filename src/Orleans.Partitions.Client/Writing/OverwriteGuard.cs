using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Keeps an overwrite from emptying a table by accident. A header with no rows says that there are none. An input with
/// no bytes, or with only unreadable rows, more likely says that whatever made it failed.
/// </summary>
/// <param name="table">The table before the load, or null if the load creates it.</param>
/// <param name="input">The rows as the caller gave them.</param>
/// <param name="options">The load's options.</param>
internal sealed class OverwriteGuard(TableView? table, RowSource input, LoadOptions options)
{
    private bool IsActive => options is { Overwrite: true, AllowEmpty: false } && table is not null;

    /// <summary>Refuses an input with no bytes, before anything is written.</summary>
    public void CheckInput()
    {
        if (IsActive && input.IsBlank)
        {
            RefuseIfTableHasRows("The input is empty, with not even a header, so whatever made it may have failed.");
        }
    }

    /// <summary>
    /// Whether the commit is to remove the table's rows. It refuses an input whose rows were all rejected, and one
    /// that names no column, such as comments alone or <c>{}</c>.
    /// </summary>
    public bool MayRemoveRows(RowSource read, Append written)
    {
        if (!IsActive || (written.Files.Any(file => file.Rows > 0) && !read.HasNoColumns))
        {
            return options.Overwrite;
        }

        if (input.RejectedRows > 0)
        {
            RefuseIfTableHasRows("Every row of the input was rejected.");
        }

        if (read.HasNoColumns)
        {
            RefuseIfTableHasRows("The input names no column: it has neither a header nor a row with a value.");
        }

        // If nothing was refused because the table was empty, another writer's rows may have arrived since. They stay.
        return input is { RejectedRows: 0, IsBlank: false } && !read.HasNoColumns;
    }

    /// <summary>
    /// Completes the result of an overwrite whose commit did not tell what it removed, as when a silo of the first
    /// release made it or its answer was lost. The table as the load found it then stands in.
    /// </summary>
    public AppendResult WithRemovedRows(AppendResult result)
    {
        var isUntold = options.Overwrite && result is { WasRepeat: false, VersionWithRemovedRows: null };
        return isUntold && table is { Manifest.Rows: > 0 and var rows }
            ? result with
            {
                RemovedRows = rows,
                VersionWithRemovedRows = table.Head.Version,
            }
            : result;
    }

    private void RefuseIfTableHasRows(string cause)
    {
        if (table is { Manifest.Rows: > 0 and var rows })
        {
            throw new InvalidInputException(
                $"{cause} The table keeps its {Units.Count(rows, "row")}. To empty it on purpose, pass --allow-empty."
            );
        }
    }
}
