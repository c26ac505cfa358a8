using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Turns the paths that a user gave into files of known formats.</summary>
internal static class InputDiscovery
{
    public const string StandardInput = "-";

    /// <summary>The files that the paths stand for, in order.</summary>
    public static List<FoundFile> Find(List<string> paths, InputContext context, bool mayBeNone = false)
    {
        if (paths.Count == 0 || paths.Count(path => path == StandardInput) > 1)
        {
            throw new InvalidOptionException(
                "Name at least one file, folder or glob to read, and standard input (-) at most once."
            );
        }

        var found = new List<FoundFile>();
        foreach (var path in paths)
        {
            ForeignFolders.CheckNamed(path, context);
            found.AddRange(path == StandardInput ? [FoundFile.Named(path)] : PathExpansion.Expand(path, mayBeNone));
        }

        ForeignFolders.CheckFound(found.Where(file => file.Path != StandardInput), context);
        return found;
    }

    /// <summary>
    /// Detects each file's format. Notes and scripts often lie beside data, so when a folder is listed and some files
    /// have a known format, those that do not are left out with a notice.
    /// </summary>
    /// <param name="found">The files.</param>
    /// <param name="context">The load's options.</param>
    /// <param name="beside">Files that are not to be read, but count among those that have a known format.</param>
    public static List<(FoundFile Found, InputFile Input)> Identify(
        List<FoundFile> found,
        InputContext context,
        IEnumerable<FoundFile> beside
    )
    {
        var options = context.Options;
        var detected = ParallelMap.Of(found, Detect);
        var anyCertain = detected.Concat(beside.Select(Detect)).Any(file => file.IsCertain);
        var kept = new List<(FoundFile, InputFile)>();
        var skipped = new List<InputFile>();
        foreach (var (file, (input, isCertain)) in found.Zip(detected))
        {
            if (anyCertain && file.IsListed && !isCertain)
            {
                skipped.Add(input);
            }
            else
            {
                kept.Add((file, input));
            }
        }

        if (skipped.Count > 0)
        {
            var others = skipped.Count > 1 ? $" and {skipped.Count - 1} more" : "";
            context.Notice(
                $"Skipped {skipped[0].Name}{others}, whose format is unknown. Name a file outright to read it."
            );
        }

        return kept;

        (InputFile Input, bool IsCertain) Detect(FoundFile file) =>
            FormatDetection.Detect(Open(file, options), options.Format);
    }

    private static InputFile Open(FoundFile file, InputOptions options) =>
        file.Path == StandardInput
            ? InputFile.CopyOf("standard input", options.StandardInput ?? Console.OpenStandardInput())
            : InputFile.At(file.Path);
}
