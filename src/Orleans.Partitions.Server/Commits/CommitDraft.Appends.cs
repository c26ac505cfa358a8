using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Commits;

// New rows are checked and added in one way, whether an append or a change brings them.
internal sealed partial class CommitDraft
{
    /// <summary>The newest format that the client knows, if the commit creates the table.</summary>
    public int MakersFormat { get; private set; }

    private ChangeOutcome Add(Append append)
    {
        if (IsRepeat(append.WriterSequence))
        {
            return ChangeOutcome.Repeat;
        }

        // The sender then looks at the table again, and makes another attempt.
        if ((append.CheckedRules is not null && IsUnchecked(append)) || InPresentColumns(append) is null)
        {
            return ChangeOutcome.Stale;
        }

        AddNewRows(append, Start(basis is null ? "CREATE" : "APPEND"));
        Record(append.WriterSequence);
        return ChangeOutcome.Committed;
    }

    /// <summary>
    /// Makes that commit the draft's, with the append's files, or throws and leaves the draft as it was.
    /// </summary>
    private void AddNewRows(Append append, Commit started)
    {
        RequireNotExpired(append.Files);
        RequirePartitionValues(append.Files);
        RequireObeysRules(append);
        append = InPresentColumns(append)
            ?? throw new TableConflictException(
                "Another writer has just changed the table's columns. Send the rows again."
            );

        // The files of a load that planned its own layout have no cells of the present one.
        if (append is { Overwrite: false, Layout: null })
        {
            basis?.Manifest.RequireRoomFor(append.Files);
        }

        var commit = started with
        {
            DataChange = true,
            Metadata = basis is null ? FirstMetadata(append) : WithColumns(append.Schema),
        };

        MakersFormat = append.KnownFormat;
        IEnumerable<DataFile> files = append.Files;
        if (append.Layout is { } planned && planned.Follows == (basis?.Layout.Generation ?? 0))
        {
            _newLayout = Layout.Read(planned.Domains, append.Schema);
        }
        else if (append.Layout is not null)
        {
            // Another layout has taken the generation that this load planned for. The files' regions would be read as
            // that layout's, so the files go to the root instead, and are drained from there.
            files = files.Select(file => file with { Region = Region.Root, Extent = null });
        }

        _commit = commit;
        var version = (basis?.Version ?? -1) + 1;
        AddFiles(files, index => FileOrder.ForAppend(version, index));
    }

    private TableMetadata FirstMetadata(Append append) =>
        new TableMetadata(key.Id, append.Schema, append.Create!.Value, now.ToUnixTimeMilliseconds())
        {
            PlainEncodings = append.PlainEncodings,
        }.With(append.Settings ?? new TableSettings());

    private void RequireNotExpired(DataFile[] files)
    {
        var oldest = (now - Vacuum.LongestAttempt).ToUnixTimeMilliseconds();
        if (files.Any(file => file.Added < oldest))
        {
            throw new TableConflictException(
                $"The write began more than {Vacuum.LongestAttempt.TotalHours} hours ago, "
                    + "so a vacuum may have taken its files. Send the rows again, in smaller loads."
            );
        }
    }
}
