namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The document that <c>adopt --dry-run --json</c> prints.</summary>
internal sealed class AdoptionJson(AdoptResult result)
{
    public long Version => result.Version;

    public bool WasManaged => result.WasManaged;

    public string Scheme => result.Scheme;

    public string? ThenBy => result.ThenBy;

    public BandJson? Band => BandJson.Of(result.Band);

    public int Files => result.Files;

    public long Bytes => result.Bytes;

    public int FilesToRewrite => result.FilesToRewrite;

    public long BytesToRewrite => result.BytesToRewrite;

    public IReadOnlyList<string> Notes => result.Notes;
}
