using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>A throw-away certificate authority that writes its files to a folder.</summary>
internal sealed class Authority : IDisposable
{
    public const string Password = "the-password-of-the-key";
    public const string ServerAuth = "1.3.6.1.5.5.7.3.1";
    public const string ClientAuth = "1.3.6.1.5.5.7.3.2";

    private readonly TempFolder _folder = new();
    private readonly DateTimeOffset _now = TimeProvider.System.GetUtcNow();
    private readonly X509Certificate2 _root;

    // Every authority has the same name, so only the signature tells them apart.
    public Authority()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        _root = request.CreateSelfSigned(_now.AddDays(-10), _now.AddDays(10));
        File = _folder.Write("authority.pem", _root.ExportCertificatePem());
    }

    public string File { get; }

    /// <summary>
    /// The TLS settings of a new member. Its certificate is in PEM files, or in a PKCS #12 file with a password. It has
    /// an extended key usage only if <paramref name="usages"/> lists some object identifiers.
    /// </summary>
    public Dictionary<string, string> Issue(bool asPem = false, int daysLeft = 1, string[] usages = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=member", key, HashAlgorithmName.SHA256);
        if (usages is not null)
        {
            OidCollection oids = [];
            Array.ForEach(usages, usage => oids.Add(new Oid(usage)));
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(oids, critical: false));
        }

        var serial = RandomNumberGenerator.GetBytes(8);
        using var signed = request.Create(_root, _now.AddDays(-5), _now.AddDays(daysLeft), serial);
        using var whole = signed.CopyWithPrivateKey(key);
        var name = signed.SerialNumber;
        return new()
        {
            ["Partitions:Tls:Authority"] = File,
            ["Partitions:Tls:Certificate"] = asPem
                ? _folder.Write(name, signed.ExportCertificatePem())
                : _folder.Write(name, whole.Export(X509ContentType.Pkcs12, Password)),
            ["Partitions:Tls:Key"] = asPem ? _folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()) : null,
            ["Partitions:Tls:Password"] = asPem ? null : Password,
        };
    }

    public void Dispose()
    {
        _root.Dispose();
        _folder.Dispose();
    }
}
