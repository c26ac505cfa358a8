using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Commits;

// The log records the number that each writer has reached, by which a change that is sent again is recognised.
internal sealed partial class CommitDraft
{
    /// <summary>The number that the writer has reached in the table, or 0.</summary>
    public static long SequenceOf(WriterSequence sender, Snapshot? table) =>
        table?.Writers.GetValueOrDefault(WriterOf(sender))?.Sequence ?? 0;

    /// <summary>The writer's name in the log.</summary>
    public static string WriterOf(WriterSequence sender)
    {
        if (sender.IsPooled)
        {
            return DeltaLog.PooledWriterPrefix + sender.Writer;
        }

        if (sender.Writer.StartsWith(DeltaLog.PooledWriterPrefix, StringComparison.Ordinal))
        {
            throw new InvalidOptionException(
                $"Writer names that start with '{DeltaLog.PooledWriterPrefix}' are the SDK's own. Choose another."
            );
        }

        if (LedgerMarks.IsLedgerName(sender.Writer))
        {
            throw new InvalidOptionException(
                $"Writer names that start with '{LedgerMarks.Prefix}' are the table's own. Choose another."
            );
        }

        return sender.Writer is LayoutPointer.Name or InputRecord.Pointer
            ? throw new InvalidOptionException($"The writer name '{sender.Writer}' is the table's own. Choose another.")
            : sender.Writer;
    }

    private bool IsRepeat(WriterSequence sender) =>
        sender.IsRepeat(_writers.GetValueOrDefault(WriterOf(sender), SequenceOf(sender, basis?.Snapshot)));

    private void Record(WriterSequence sender) => _writers[WriterOf(sender)] = sender.Sequence;
}
