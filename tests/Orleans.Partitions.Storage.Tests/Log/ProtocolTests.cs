using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class ProtocolTests
{
    private static readonly TableMetadata Plain = new("id", TestTable.Ids(0, 1).Schema, Codec.Snappy, Created: 1);

    [Theory]
    [InlineData(1, 1, "deletionVectors", "3 7 [deletionVectors] [deletionVectors]")]
    [InlineData(1, 2, "deletionVectors", "3 7 [deletionVectors] [appendOnly deletionVectors invariants]")]
    [InlineData(1, 2, "columnMapping", "2 5 [] []")]
    [InlineData(1, 3, "domainMetadata", "1 7 [] [appendOnly checkConstraints domainMetadata invariants]")]
    [InlineData(1, 4, "changeDataFeed", "1 4 [] []")]
    [InlineData(
        2,
        6,
        "timestampNtz",
        "3 7 [columnMapping timestampNtz] [appendOnly changeDataFeed checkConstraints columnMapping generatedColumns "
            + "identityColumns invariants timestampNtz]"
    )]
    public void FeatureAddedToALegacyProtocol_KeepsAllThatItImplied(int reader, int writer, string name, string result)
    {
        var raised = new Protocol(reader, writer, [], []).With(name);

        var (forReaders, forWriters) = (raised.ReaderFeatures.Order(), raised.WriterFeatures.Order());
        Assert.Equal(
            result,
            $"{raised.Reader} {raised.Writer} [{string.Join(' ', forReaders)}] [{string.Join(' ', forWriters)}]"
        );
    }

    [Fact]
    public void EveryLegacyWriterVersion_AllowsChanges() =>
        Assert.All(Enumerable.Range(1, 6), writer =>
            Assert.Null(new Protocol(writer < 5 ? 1 : 2, writer, [], []).Refusal(Plain, TableUse.Change))
        );

    [Theory]
    [InlineData("clustering", false)]
    [InlineData("icebergCompatV1", false)]
    [InlineData("icebergCompatV2", false)]
    [InlineData("variantType", true)]
    [InlineData("somethingNew", false)]
    public void FeatureThatWeCannotKeep_AllowsOnlyReading(string name, bool bindsReaders)
    {
        var protocol = new Protocol(3, 7, bindsReaders ? [name] : [], [name]);

        Assert.Null(protocol.Refusal(Plain, TableUse.Read));
        Assert.Contains($"'{name}'", protocol.Refusal(Plain, TableUse.Compact).Message);
    }

    [Fact]
    public void TableWhoseCatalogHoldsCommits_IsNotEvenRead() =>
        Assert.Contains(
            "'catalogManaged'",
            new Protocol(3, 7, ["catalogManaged"], ["catalogManaged"]).ReadRefusal.Message
        );
}
