using System.Collections.Concurrent;

namespace Orleans.Partitions.Cluster.Tests.Compatibility;

/// <summary>The programs of a released commit, built from git history into <c>artifacts/releases</c>.</summary>
public sealed class Release
{
    private static readonly ConcurrentDictionary<string, Lazy<Release>> Built = new();

    private readonly string _folder;

    private Release(string commit)
    {
        _folder = Repository.Path($"artifacts/releases/{commit}");
        var done = Path.Combine(_folder, "built");
        if (File.Exists(done))
        {
            return;
        }

        Directory.CreateDirectory(_folder);
        Run("git", "-C", Repository.Root, "archive", $"--output={Path.Combine(_folder, "source.zip")}", commit);
        System.IO.Compression.ZipFile.ExtractToDirectory(
            Path.Combine(_folder, "source.zip"),
            _folder,
            overwriteFiles: true
        );
        Build("src/Orleans.Partitions.Cli");
        Build("silo-host");
        File.WriteAllText(done, "");
    }

    public static TheoryData<string> Commits => ["abaae43"];

    /// <summary>The assembly of the <c>partitions</c> command.</summary>
    public string Command => Path.Combine(_folder, "artifacts/bin/Orleans.Partitions.Cli/debug/partitions.dll");

    public string SiloHost =>
        Path.Combine(_folder, "artifacts/bin/Orleans.Partitions.SiloHost/debug/Orleans.Partitions.SiloHost.dll");

    /// <summary>Builds the release on first use. Skips the test if the clone lacks the commit.</summary>
    public static Release Of(string commit)
    {
        Assert.SkipWhen(ChildProcess.OnPath("git") is null, $"This test needs git, to build the release {commit}.");
        using var search = new ChildProcess("git", ["cat-file", "-e", $"{commit}^{{commit}}"], Repository.Root);
        Assert.SkipWhen(
            search.WaitForExit() != 0,
            $"The released commit {commit} is not in this copy's git history. "
                + "A shallow clone needs 'git fetch --unshallow'."
        );

        return Built.GetOrAdd(commit, _ => new Lazy<Release>(() => new Release(commit))).Value;
    }

    // The release passed the analyzers when it was made, and a newer SDK's warnings say nothing about its wire form.
    private void Build(string project) =>
        Run(
            "dotnet",
            "build",
            project,
            "--configuration=Debug",
            "-nodeReuse:false",
            "-p:RunAnalyzers=false",
            "-p:TreatWarningsAsErrors=false"
        );

    private void Run(string program, params string[] arguments)
    {
        using var process = new ChildProcess(program, arguments, _folder);
        Assert.True(process.WaitForExit() == 0, $"{program} failed in {_folder}:\n{process.Output}{process.Errors}");
    }
}
