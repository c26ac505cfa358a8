using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

// Files are written under physical names, so they are right whatever is renamed or dropped before they are committed.
internal sealed partial class CommitDraft
{
    private TableMetadata DraftedMetadata => _commit?.Metadata ?? basis!.Snapshot.Metadata;

    /// <summary>
    /// The append with its columns named as the table names them now. Null if its rows must be written again, because
    /// the table would not find all their values in the files.
    /// </summary>
    private Append? InPresentColumns(Append append)
    {
        if (basis is null || !(DraftedMetadata.Schema.HasColumnMapping() || append.Schema.HasColumnMapping()))
        {
            return append;
        }

        var table = DraftedMetadata;
        var isLost = table.Mapping == ColumnMappingMode.Id && !append.Schema.HasColumnMapping();
        var present = ColumnMapping.InPresentNames(append.Schema, table.Schema, Keeps);
        var isAsWritten = present.SameAs(append.Schema);
        if (isLost || (!isAsWritten && append.Binding == ColumnBinding.Remembered))
        {
            return null;
        }

        // A layout that was planned with the rows names their columns too, and an extent counts their positions.
        return isAsWritten || append.Layout is null
            ? append with
            {
                Schema = present,
                Files = isAsWritten ? append.Files : [.. append.Files.Select(WithoutExtent)],
            }
            : append with
            {
                Schema = present,
                Layout = null,
                Files = [.. append.Files.Select(InRoot)],
            };

        bool Keeps(Field unknown, IReadOnlyList<Field> siblings)
        {
            if (append.Binding != ColumnBinding.MayAdd && table.Mapping != ColumnMappingMode.None)
            {
                return false;
            }

            // Another writer may have taken the new column's name or an id that it was to have.
            var ids = new Schema([unknown], metadata: null).AllFields().Select(field => field.Storage().Id);
            var isFree = ids.All(id => id > table.LastColumnId) && !siblings.ByName().ContainsKey(unknown.Name);
            isLost |= !isFree || table.Mapping == ColumnMappingMode.None;
            return true;
        }
    }

    private static DataFile WithoutExtent(DataFile file) => file with { Extent = null };

    private static DataFile InRoot(DataFile file) => file with { Region = Region.Root, Extent = null };

    /// <summary>The new metadata that gives the table these columns too. Null if the commit needs none.</summary>
    private TableMetadata? WithColumns(Schema written)
    {
        var metadata = DraftedMetadata;
        if (metadata.Schema.SameAs(written))
        {
            return _commit?.Metadata;
        }

        if (FieldPair.Of(written, metadata.Schema).FirstOrDefault(IsClash) is { Table: { } existing } clash)
        {
            throw new TableConflictException(
                $"Another writer has just added column '{clash.Path}' as {existing.DataType.DeltaName()}. "
                    + "Send the rows again."
            );
        }

        var merged = metadata.Schema.WithFieldsOf(written);
        if (merged.FieldsList.Count > Limits.Columns)
        {
            throw new InvalidInputException(
                $"The table would have {merged.FieldsList.Count} columns, and the limit is {Limits.Columns}."
            );
        }

        return merged.SameAs(metadata.Schema) ? _commit?.Metadata : metadata.WithColumns(merged);
    }

    /// <summary>Whether the written files have a column or field that the table spells or types differently.</summary>
    private static bool IsClash(FieldPair pair) =>
        pair.Table is { } existing
        && (
            existing.Name != pair.Input.Name
            || (!pair.HasParts && existing.DataType.DeltaName() != pair.Input.DataType.DeltaName())
        );
}
